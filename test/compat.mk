ross_tests = test/ross/random test/ross/results test/ross/behaviour test/ross/pauses
check_PROGRAMS += $(ross_tests) test/ross/phold test/ross/ties test/ross/trees test/ross/quirks \
	test/ross/hooks
TESTS += $(ross_tests)

# The models. -no-install makes them programs, not libtool's scripts.
test_ross_phold_LDFLAGS = -no-install
test_ross_phold_LDADD = libergosim-ross.la
test_ross_phold_SOURCES = test/ross/phold.c

test_ross_ties_LDFLAGS = -no-install
test_ross_ties_LDADD = libergosim-ross.la
test_ross_ties_SOURCES = test/ross/ties.c

test_ross_trees_LDFLAGS = -no-install
test_ross_trees_LDADD = libergosim-ross.la
test_ross_trees_SOURCES = test/ross/trees.c

test_ross_quirks_LDFLAGS = -no-install
test_ross_quirks_LDADD = libergosim-ross.la
test_ross_quirks_SOURCES = test/ross/quirks.c

test_ross_hooks_LDFLAGS = -no-install
test_ross_hooks_LDADD = libergosim-ross.la
test_ross_hooks_SOURCES = test/ross/hooks.c

test_ross_pauses_CPPFLAGS = $(TEST_CPPFLAGS)
test_ross_pauses_LDADD = $(TEST_LDADD)
test_ross_pauses_SOURCES = test/ross/pauses.c

test_ross_random_CPPFLAGS = $(TEST_CPPFLAGS)
test_ross_random_LDADD = libergosim-ross.la $(TEST_LDADD)
test_ross_random_SOURCES = test/ross/random.c

test_ross_results_CPPFLAGS = $(TEST_CPPFLAGS)
test_ross_results_LDADD = $(TEST_LDADD)
test_ross_results_SOURCES = test/ross/results.c

test_ross_behaviour_CPPFLAGS = $(TEST_CPPFLAGS)
test_ross_behaviour_LDADD = $(TEST_LDADD)
test_ross_behaviour_SOURCES = test/ross/behaviour.c

if HAVE_FAKE_SYSFS
check_PROGRAMS += test/ross/guard
TESTS += test/ross/guard
test_ross_guard_CPPFLAGS = $(TEST_CPPFLAGS)
test_ross_guard_LDADD = $(TREE_LDADD)
test_ross_guard_SOURCES = test/ross/guard.c
endif
