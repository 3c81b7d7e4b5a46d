AM_CPPFLAGS += $(POWER_CFLAGS)

libcore_a_SOURCES += \
	power/average.c power/average.h \
	power/backends.c power/backends.h \
	power/context.h \
	power/control.c power/control.h \
	power/coverage.c power/coverage.h \
	power/frequencies.c power/frequencies.h \
	power/host.c power/host.h \
	power/pstates.c power/pstates.h \
	power/leader.c power/leader.h \
	power/ledger.c power/ledger.h \
	power/mailbox.c power/mailbox.h \
	power/notes.c power/notes.h \
	power/power.c power/power.h \
	power/probe.c power/probe.h \
	power/profile.c power/profile.h \
	power/profile_choice.c power/profile_choice.h \
	power/profile_file.c power/profile_file.h \
	power/report.c power/report.h \
	power/settings.c power/settings.h \
	power/steering.c power/steering.h \
	power/sysfs.c power/sysfs.h \
	power/calibration/fit.c power/calibration/fit.h power/calibration/text.c \
	power/calibration/load.c power/calibration/load.h \
	power/calibration/measure.c power/calibration/measure.h \
	power/calibration/squares.c power/calibration/squares.h \
	power/calibration/table.c power/calibration/table.h \
	power/dvfs/driver.h \
	power/meters/meter.h \
	power/meters/model.c \
	power/meters/scope.c \
	power/meters/thermal.c power/meters/thermal.h \
	power/policy/allot.c power/policy/allot.h \
	power/policy/cap.c power/policy/cap.h \
	power/policy/governor.c power/policy/governor.h \
	power/policy/split.c power/policy/split.h \
	power/policy/useful.c power/policy/useful.h \
	power/policy/watch.c power/policy/watch.h \
	power/restore/claims.c power/restore/claims.h \
	power/restore/guard.c power/restore/guard.h \
	power/restore/journal.c power/restore/journal.h \
	power/restore/setting.h \
	power/restore/store.c power/restore/store.h

if !WITH_SIMGRID
libcore_a_SOURCES += \
	power/meters/battery.c \
	power/meters/hwmon.c \
	power/meters/perf.c \
	power/meters/pm_counters.c \
	power/meters/sampler.c power/meters/sampler.h \
	power/meters/tally.c power/meters/tally.h

if HAVE_CPUPOWER
libcore_a_SOURCES += \
	power/dvfs/cpufreq.c \
	power/dvfs/cpufreq_policy.c power/dvfs/cpufreq_policy.h \
	power/dvfs/cpufreq_states.c power/dvfs/cpufreq_states.h
else
libcore_a_SOURCES += power/dvfs/cpufreq_absent.c
endif

if HAVE_POWERCAP
libcore_a_SOURCES += \
	power/meters/rapl.c \
	power/meters/rapl_limit.c power/meters/rapl_limit.h \
	power/meters/rapl_share.c power/meters/rapl_share.h \
	power/meters/rapl_zones.c power/meters/rapl_zones.h
else
libcore_a_SOURCES += power/meters/rapl_absent.c
endif
endif

# The profiles are compiled in, and also installed for users to copy.
profilesdir = $(pkgdatadir)/profiles
dist_profiles_DATA = \
	power/profiles/epyc-7502.ini \
	power/profiles/snapdragon-845.ini \
	power/profiles/generic.ini \
	power/profiles/phenom-ii-x6.ini \
	power/profiles/xeon-e5-2630v4.ini \
	power/profiles/core-i7-4790.ini

nodist_libcore_a_SOURCES = power/shipped_profiles.c
CLEANFILES += power/shipped_profiles.c
EXTRA_DIST += power/profiles/embed.sh

power/shipped_profiles.c: power/profiles/embed.sh $(dist_profiles_DATA)
	$(AM_V_GEN)$(MKDIR_P) power && \
	(cd $(srcdir) && $(SHELL) power/profiles/embed.sh $(dist_profiles_DATA)) >$@.tmp && mv $@.tmp $@
