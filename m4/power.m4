dnl The libraries behind the meters and frequency drivers.
AC_DEFUN([ES_CHECK_POWER], [AC_SUBST([POWER_LIBS])])
