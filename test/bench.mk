# What test/bench/run needs besides the program. Only "make bench" builds it.
EXTRA_LTLIBRARIES = test/bench/farm.la test/bench/grow.la test/bench/shortlink.la
EXTRA_PROGRAMS = test/bench/bare_loop
CLEANFILES += $(EXTRA_LTLIBRARIES) $(EXTRA_PROGRAMS)

test_bench_farm_la_SOURCES = test/bench/farm.c
test_bench_farm_la_LDFLAGS = $(module_ldflags)
test_bench_grow_la_SOURCES = test/bench/grow.c
test_bench_grow_la_LDFLAGS = $(module_ldflags)
test_bench_shortlink_la_SOURCES = test/bench/shortlink.c
test_bench_shortlink_la_LDFLAGS = $(module_ldflags)
test_bench_bare_loop_SOURCES = test/bench/bare_loop.c
test_bench_bare_loop_LDADD = libcore.a $(CORE_LIBS)

.PHONY: bench
bench: $(EXTRA_LTLIBRARIES) $(EXTRA_PROGRAMS)
