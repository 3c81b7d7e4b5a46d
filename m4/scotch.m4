dnl Scotch, for run.mapping = graph. It is used if it is found; --with-scotch insists on it and
dnl --without-scotch leaves it out. It has no pkg-config file, and Debian keeps its header in a folder.
AC_DEFUN([ES_CHECK_SCOTCH], [
AC_ARG_WITH([scotch],
    [AS_HELP_STRING([--without-scotch], [build without Scotch, and so without run.mapping = graph])],
    [], [with_scotch=check])
have_scotch=no
AS_IF([test "$with_scotch" != no],
    [AC_CHECK_HEADERS([scotch.h scotch/scotch.h],
        [AC_CHECK_LIB([scotch], [SCOTCH_contextOptionSetNum],
            [have_scotch=yes DEPS_LIBS="$DEPS_LIBS -lscotch -lscotcherr"], [], [-lscotcherr -pthread])
         break])])
AS_CASE([$with_scotch-$have_scotch],
    [yes-no], [AC_MSG_ERROR([Scotch 7 or later was not found (libscotch-dev)])],
    [check-no], [AC_MSG_WARN([Scotch 7 or later was not found (libscotch-dev): links cannot be partitioned])])
AM_CONDITIONAL([HAVE_SCOTCH], [test "$have_scotch" = yes])
])
