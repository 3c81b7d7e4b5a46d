/* The headers that most files read, for the checks that compile every file again. */
#include <glib.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
