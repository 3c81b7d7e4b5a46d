cli_tests = test/unit/ini test/unit/quantity test/unit/config
check_PROGRAMS += $(cli_tests)
TESTS += $(cli_tests)

test_unit_ini_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_ini_LDADD = $(TEST_LDADD)
test_unit_ini_SOURCES = test/unit/ini.c

test_unit_quantity_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_quantity_LDADD = $(TEST_LDADD)
test_unit_quantity_SOURCES = test/unit/quantity.c

test_unit_config_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_config_LDADD = $(TEST_LDADD)
test_unit_config_SOURCES = test/unit/config.c test/unit/every_type.h
