power_tests = test/power/governor test/power/profile test/power/cap test/power/runs
power_tests += test/power/calibrate test/power/contention test/power/loops test/power/waiting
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

test_power_calibrate_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_calibrate_LDADD = $(TEST_LDADD)
test_power_calibrate_SOURCES = test/power/calibrate.c

test_power_contention_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_contention_LDADD = $(TEST_LDADD)
test_power_contention_SOURCES = test/power/contention.c

test_power_waiting_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_waiting_LDADD = $(TEST_LDADD)
test_power_waiting_SOURCES = test/power/waiting.c

test_power_loops_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_loops_LDADD = $(TEST_LDADD)
test_power_loops_SOURCES = test/power/loops.c

check_PROGRAMS += test/power/ranks_rig
test_power_ranks_rig_LDADD = libcore.a $(CORE_LIBS)
test_power_ranks_rig_SOURCES = test/power/ranks_rig.c test/power/stand_in.c test/power/stand_in.h

test_power_runs_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_runs_LDADD = $(TEST_LDADD)
test_power_runs_SOURCES = test/power/runs.c

# Without -rpath, libtool would not make a shared object of something that is never installed.
PRELOAD_FLAGS = -module -shared -avoid-version -rpath /nowhere

check_LTLIBRARIES += test/power/two_per_node.la
test_power_two_per_node_la_LDFLAGS = $(PRELOAD_FLAGS)
test_power_two_per_node_la_SOURCES = test/power/two_per_node.c

if HAVE_FAKE_SYSFS
sysfs_tests = test/power/rapl test/power/cpufreq test/power/restore test/power/roles \
	test/power/tally test/power/meters test/power/frequencies test/power/metered \
	test/power/selftest
check_PROGRAMS += $(sysfs_tests) test/power/machine_rig test/power/threads_rig
TESTS += $(sysfs_tests)
check_LTLIBRARIES += test/power/kernel.la
check_LIBRARIES += test/power/libtree.a
TREE_LDADD = test/power/libtree.a $(TEST_LDADD)

test_power_kernel_la_LDFLAGS = $(PRELOAD_FLAGS)
test_power_kernel_la_LIBADD = -ldl
test_power_kernel_la_SOURCES = test/power/kernel.c

test_power_libtree_a_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_libtree_a_SOURCES = test/power/tree.c test/power/tree.h

test_power_threads_rig_LDADD = libcore.a $(CORE_LIBS)
test_power_threads_rig_SOURCES = test/power/threads_rig.c test/power/stand_in.c test/power/stand_in.h

test_power_machine_rig_LDADD = libcore.a $(CORE_LIBS)
test_power_machine_rig_LDFLAGS = -Wl,--wrap=es_clock_now,--wrap=es_clock_sleep \
	-Wl,--wrap=g_thread_new,--wrap=g_async_queue_timeout_pop
test_power_machine_rig_SOURCES = test/power/machine_rig.c test/power/stand_in.c test/power/stand_in.h

test_power_tally_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_tally_LDADD = $(TEST_LDADD)
test_power_tally_SOURCES = test/power/tally.c

test_power_meters_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_meters_LDADD = $(TREE_LDADD)
test_power_meters_SOURCES = test/power/meters.c

test_power_frequencies_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_frequencies_LDADD = $(TREE_LDADD)
test_power_frequencies_SOURCES = test/power/frequencies.c

test_power_metered_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_metered_LDADD = $(TREE_LDADD)
test_power_metered_SOURCES = test/power/metered.c

test_power_selftest_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_selftest_LDADD = $(TREE_LDADD)
test_power_selftest_SOURCES = test/power/selftest.c

test_power_rapl_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_rapl_LDADD = $(TREE_LDADD)
test_power_rapl_SOURCES = test/power/rapl.c

test_power_cpufreq_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_cpufreq_LDADD = $(TREE_LDADD)
test_power_cpufreq_SOURCES = test/power/cpufreq.c

test_power_restore_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_restore_LDADD = $(TREE_LDADD)
test_power_restore_SOURCES = test/power/restore.c

test_power_roles_CPPFLAGS = $(TEST_CPPFLAGS)
test_power_roles_LDADD = $(TREE_LDADD)
test_power_roles_SOURCES = test/power/roles.c
endif
