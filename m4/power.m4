dnl The libraries behind the meters and frequency drivers. Each is used if it is found; --with-NAME
dnl insists on it and --without-NAME leaves it out.
AC_DEFUN([ES_CHECK_POWER], [
AC_ARG_WITH([cpupower],
    [AS_HELP_STRING([--without-cpupower],
        [build without libcpupower (GPL-2.0-only), and so without real frequency control])],
    [], [with_cpupower=check])
have_cpupower=no
AS_IF([test "$with_cpupower" != no],
    [AC_CHECK_HEADER([cpufreq.h],
        [AC_CHECK_LIB([cpupower], [cpufreq_get_policy],
            [have_cpupower=yes POWER_LIBS="$POWER_LIBS -lcpupower"])])])
ES_POWER_VERDICT([cpupower], [HAVE_CPUPOWER], [frequencies can only be emulated])

AC_ARG_WITH([powercap],
    [AS_HELP_STRING([--without-powercap], [build without libpowercap, and so without RAPL])],
    [], [with_powercap=check])
have_powercap=no
AS_IF([test "$with_powercap" != no],
    [PKG_CHECK_MODULES([POWERCAP], [powercap],
        [have_powercap=yes POWER_CFLAGS=$POWERCAP_CFLAGS POWER_LIBS="$POWER_LIBS $POWERCAP_LIBS"], [:])])
ES_POWER_VERDICT([powercap], [HAVE_POWERCAP], [there is no rapl meter])

AC_SUBST([POWER_CFLAGS])
AC_SUBST([POWER_LIBS])

dnl The tests of both run on a fake sysfs.
AC_CHECK_PROG([have_umockdev], [umockdev-wrapper], [yes], [no])
AM_CONDITIONAL([HAVE_FAKE_SYSFS], [test "$have_cpupower$have_powercap$have_umockdev" = yesyesyes])
AM_COND_IF([HAVE_FAKE_SYSFS], [],
    [AC_MSG_WARN([make check will leave out RAPL and cpufreq, which need both libraries and umockdev])])
])

dnl ES_POWER_VERDICT(library, conditional, what is lost without it)
AC_DEFUN([ES_POWER_VERDICT], [
AS_CASE([$with_$1-$have_$1],
    [yes-no], [AC_MSG_ERROR([lib$1 was not found (lib$1-dev)])],
    [check-no], [AC_MSG_WARN([lib$1 was not found (lib$1-dev): $3])])
AM_CONDITIONAL([$2], [test "$have_$1" = yes])
])
