study_tests = \
	test/unit/statistics test/unit/escape test/unit/study \
	test/system/compare test/system/report test/system/seeds
check_PROGRAMS += $(study_tests)
TESTS += $(study_tests)

test_unit_statistics_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_statistics_LDADD = $(TEST_LDADD)
test_unit_statistics_SOURCES = test/unit/statistics.c

test_unit_escape_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_escape_LDADD = $(TEST_LDADD)
test_unit_escape_SOURCES = test/unit/escape.c

test_unit_study_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_study_LDADD = $(TEST_LDADD)
test_unit_study_SOURCES = test/unit/study.c

test_system_compare_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_compare_LDADD = $(TEST_LDADD)
test_system_compare_SOURCES = test/system/compare.c test/system/studies.c test/system/studies.h

test_system_report_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_report_LDADD = $(TEST_LDADD)
test_system_report_SOURCES = test/system/report.c test/system/studies.c test/system/studies.h

test_system_seeds_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_seeds_LDADD = $(TEST_LDADD)
test_system_seeds_SOURCES = test/system/seeds.c test/system/studies.c test/system/studies.h
