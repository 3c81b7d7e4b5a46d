# Tests of the README and the manual. The tutorial needs an installed Ergosim, so
# test/native/install.sh runs its commands.
manual_tests = test/manual/links.sh test/manual/readme.sh
EXTRA_DIST += $(manual_tests) test/manual/commands.sh test/shell.sh README.md
TESTS += $(manual_tests)
