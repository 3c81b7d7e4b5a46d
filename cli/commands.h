/* The commands of the program. Adding one means a new file and a line in commands.c. */
#ifndef ES_CLI_COMMANDS_H
#define ES_CLI_COMMANDS_H

#include "driver/command.h"

typedef struct es_command {
    const es_syntax *syntax;
    bool once;                       /* of a launcher's processes, only the first runs it */
    int (*run)(const es_call *call); /* returns the exit status */
} es_command;

extern const es_command es_run_command;
extern const es_command es_compare_command;
extern const es_command es_report_command;
extern const es_command es_check_command;
extern const es_command es_probe_command;
extern const es_command es_calibrate_command;
extern const es_command es_selftest_command;
extern const es_command es_restore_command;

#endif
