power_tests = test/power/governor test/power/profile test/power/cap
check_PROGRAMS += $(power_tests)
TESTS += $(power_tests)

test_power_governor_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_governor_LDADD = $(TEST_LDADD)
test_power_governor_SOURCES = test/power/governor.c test/power/synthetic.h

test_power_profile_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_profile_LDADD = $(TEST_LDADD)
test_power_profile_SOURCES = test/power/profile.c

test_power_cap_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_cap_LDADD = $(TEST_LDADD)
test_power_cap_SOURCES = test/power/cap.c
