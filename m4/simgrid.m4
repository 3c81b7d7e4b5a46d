dnl --with-simgrid builds on SimGrid's SMPI in place of a real MPI. The program starts the simulator
dnl itself, so it needs neither smpicc nor smpirun. This must come before the search for a compiler.
AC_DEFUN([ES_CHOOSE_SIMGRID], [
AC_ARG_WITH([simgrid],
    [AS_HELP_STRING([--with-simgrid], [build a program whose ranks run on a simulated cluster])],
    [], [with_simgrid=no])
AS_IF([test "$with_simgrid" != no], [
    : "${CC:=cc}"
    with_cpupower=no with_powercap=no program_transform_name='s,$$,-simgrid,'])
AM_CONDITIONAL([WITH_SIMGRID], [test "$with_simgrid" != no])
])

AC_DEFUN([ES_CHECK_SIMGRID], [
AM_COND_IF([WITH_SIMGRID], [
    PKG_CHECK_MODULES([SIMGRID], [simgrid >= 3.32], [],
        [AC_MSG_ERROR([SimGrid 3.32 or later is needed (libsimgrid-dev)])])
    CPPFLAGS="$CPPFLAGS $SIMGRID_CFLAGS -isystem $($PKG_CONFIG --variable=includedir simgrid)/smpi"
    LIBS="$SIMGRID_LIBS $LIBS"])
])
