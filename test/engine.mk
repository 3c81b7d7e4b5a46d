engine_tests = \
	test/unit/queue test/unit/memory test/unit/random test/unit/formulas test/unit/pipeline \
	test/system/agreement test/system/random_cases test/system/edges \
	test/system/faults test/system/straggler test/system/threads test/system/model_calls \
	test/system/cliffs test/unit/records test/unit/send \
	test/unit/host_mpi test/system/legs test/unit/routes \
	test/system/bell test/system/resumed_cases test/system/snapshots test/system/tuning
check_PROGRAMS += $(engine_tests) test/rig/rig
TESTS += $(engine_tests)

# The rig has an engine and protocols of its own, which check their invariants.
test_rig_rig_CPPFLAGS = $(AM_CPPFLAGS) -DES_CHECK_INVARIANTS
test_rig_rig_LDADD = libcore.a $(CORE_LIBS)
test_rig_rig_LDFLAGS = -Wl,--wrap=es_wire_receive -Wl,--wrap=es_transport_send \
	-Wl,--wrap=es_platform_node -Wl,--wrap=es_transport_open \
	-Wl,--wrap=es_sim_run -Wl,--wrap=es_flush -Wl,--wrap=es_part_write
test_rig_rig_SOURCES = test/rig/rig.c test/rig/rig.h test/rig/jitter.c test/rig/pauses.c \
	test/rig/fate.c test/rig/shuffles.c \
	test/rig/alarm.c test/rig/cliff.c test/rig/trap.c test/rig/script.c test/rig/tangle.c test/rig/trial.c
if !CHECK_INVARIANTS
test_rig_rig_SOURCES += $(engine_sources) $(native_wire_sources) $(protocols_sources)
endif
test_libsupport_a_SOURCES += test/rig/batch.c test/rig/batch.h test/unit/alone.h \
	test/rig/workloads.c test/rig/workloads.h

test_unit_queue_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_queue_LDADD = $(TEST_LDADD)
test_unit_queue_SOURCES = test/unit/queue.c

test_unit_memory_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_memory_LDADD = $(TEST_LDADD)
test_unit_memory_SOURCES = test/unit/memory.c

test_unit_random_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_random_LDADD = $(TEST_LDADD)
test_unit_random_SOURCES = test/unit/random.c

test_unit_formulas_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_formulas_LDADD = $(TEST_LDADD)
test_unit_formulas_SOURCES = test/unit/formulas.c

test_unit_pipeline_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_pipeline_LDADD = $(TEST_LDADD)
test_unit_pipeline_SOURCES = test/unit/pipeline.c

test_system_agreement_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_agreement_LDADD = $(TEST_LDADD)
test_system_agreement_SOURCES = test/system/agreement.c

test_system_random_cases_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_random_cases_LDADD = $(TEST_LDADD)
test_system_random_cases_SOURCES = test/system/random_cases.c

test_system_legs_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_legs_LDADD = $(TEST_LDADD)
test_system_legs_SOURCES = test/system/legs.c

test_system_edges_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_edges_LDADD = $(TEST_LDADD)
test_system_edges_SOURCES = test/system/edges.c

test_system_faults_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_faults_LDADD = $(TEST_LDADD)
test_system_faults_SOURCES = test/system/faults.c

test_system_straggler_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_straggler_LDADD = $(TEST_LDADD)
test_system_straggler_SOURCES = test/system/straggler.c

test_system_threads_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_threads_LDADD = $(TEST_LDADD)
test_system_threads_SOURCES = test/system/threads.c

test_system_model_calls_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_model_calls_LDADD = $(TEST_LDADD)
test_system_model_calls_SOURCES = test/system/model_calls.c

test_system_cliffs_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_cliffs_LDADD = $(TEST_LDADD)
test_system_cliffs_SOURCES = test/system/cliffs.c

test_unit_records_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_records_LDADD = $(TEST_LDADD)
test_unit_records_SOURCES = test/unit/records.c

test_unit_send_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_send_LDADD = $(TEST_LDADD)
test_unit_send_SOURCES = test/unit/send.c

test_unit_host_mpi_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_host_mpi_LDADD = $(TEST_LDADD)
test_unit_host_mpi_SOURCES = test/unit/host_mpi.c

test_unit_routes_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_routes_LDADD = $(TEST_LDADD)
test_unit_routes_SOURCES = test/unit/routes.c

test_system_bell_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_bell_LDADD = $(TEST_LDADD)
test_system_bell_SOURCES = test/system/bell.c

test_system_resumed_cases_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_resumed_cases_LDADD = $(TEST_LDADD)
test_system_resumed_cases_SOURCES = test/system/resumed_cases.c

test_system_snapshots_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_snapshots_LDADD = $(TEST_LDADD)
test_system_snapshots_SOURCES = test/system/snapshots.c

test_system_tuning_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_tuning_LDADD = $(TEST_LDADD)
test_system_tuning_SOURCES = test/system/tuning.c test/system/simulated.h
