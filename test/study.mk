study_tests = \
	test/unit/statistics test/unit/escape test/unit/study \
	test/system/compare test/system/resumed_studies \
	test/system/report test/system/seeds test/system/format_1
check_PROGRAMS += $(study_tests)
TESTS += $(study_tests)
EXTRA_DIST += test/fixtures/format-1 test/fixtures/snapshot-1

if BUILD_SHARED
check_PROGRAMS += test/system/staleness test/system/method
TESTS += test/system/staleness test/system/method
check_LTLIBRARIES += test/native/reader.la test/native/reader2.la
endif

test_native_reader_la_SOURCES = test/native/reader.c
test_native_reader_la_LDFLAGS = $(module_ldflags)
test_native_reader2_la_SOURCES = test/native/reader.c
test_native_reader2_la_CPPFLAGS = $(AM_CPPFLAGS) -DEDITION=2
test_native_reader2_la_LDFLAGS = $(module_ldflags) -Wl,--build-id=none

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

test_system_resumed_studies_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_resumed_studies_LDADD = $(TEST_LDADD)
test_system_resumed_studies_SOURCES = test/system/resumed_studies.c test/system/studies.c \
	test/system/studies.h

test_system_report_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_report_LDADD = $(TEST_LDADD)
test_system_report_SOURCES = test/system/report.c test/system/studies.c test/system/studies.h

test_system_seeds_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_seeds_LDADD = $(TEST_LDADD)
test_system_seeds_SOURCES = test/system/seeds.c test/system/studies.c test/system/studies.h

test_system_staleness_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_staleness_LDADD = $(TEST_LDADD)
test_system_staleness_SOURCES = test/system/staleness.c test/system/studies.c test/system/studies.h

test_system_method_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_method_LDADD = $(TEST_LDADD)
test_system_method_SOURCES = test/system/method.c test/system/studies.c test/system/studies.h

test_system_format_1_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_format_1_LDADD = $(TEST_LDADD)
test_system_format_1_SOURCES = test/system/format_1.c test/system/studies.c test/system/studies.h
