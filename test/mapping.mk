# Mapping LPs to ranks, and the note on their balance.
mapping_tests = test/system/mapping test/unit/balance
if HAVE_SCOTCH
mapping_tests += test/unit/partition
endif
check_PROGRAMS += $(mapping_tests) test/system/leapfrog test/system/leapfrog_without_scotch
TESTS += $(mapping_tests)

test_unit_partition_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_partition_LDADD = $(TEST_LDADD)
test_unit_partition_SOURCES = test/unit/partition.c

test_unit_balance_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_balance_LDADD = $(TEST_LDADD)
test_unit_balance_SOURCES = test/unit/balance.c

test_system_mapping_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_mapping_LDADD = $(TEST_LDADD)
test_system_mapping_SOURCES = test/system/mapping.c

test_system_leapfrog_LDADD = libcore.a $(CORE_LIBS)
test_system_leapfrog_SOURCES = test/system/leapfrog.c

# Its own partitioner comes before the archive's.
test_system_leapfrog_without_scotch_LDADD = libcore.a $(CORE_LIBS)
test_system_leapfrog_without_scotch_SOURCES = test/system/leapfrog.c engine/lp/partitioner_absent.c
