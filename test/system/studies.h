/* What the tests of compare and report share. They work in a scratch folder, on s.ini and out/. */
#ifndef TEST_STUDIES_H
#define TEST_STUDIES_H

#include "report/csv.h"
#include "test/system/launch.h"

/* A tiny model, and the start of [study] for one rank without mpirun. */
#define SMALL "[run]\nend = 5\n[phold]\nlps = 16\n"
#define ALONE SMALL "[study]\nranks = 1\nlauncher = none\n"
/* The same with write_launcher's script, and a sweep of three runs. */
#define SCRIPTED SMALL "[study]\nranks = 1\nlauncher = ./launch\n"
#define THREE "[sweep]\nrun.protocol = sequential, cmb, timewarp\n"

/* Runs the program as a user would, who may be root here. */
job *ergosim(const char *arguments);

/* Writes s.ini, and runs "compare s.ini --out out" with more flags. */
job *compare(const char *study, const char *flags);

void write_script(const char *path, const char *body);

/* Writes a launcher that logs each start. The runs whose words match a pattern of `case` do
 * something else first, such as fail or hang. */
void write_launcher(const char *pattern, const char *action);
uint32_t starts(void);

bool exists(const char *path);

/* A fixture for tests that look at no picture, where drawing would be much of the time. */
void hide_gnuplot(void);

es_csv *read_csv(const char *path);
double csv_number(const es_csv *csv, guint row, const char *column);

/* Overwrites fields of a run's summary with those of a JSON object. The caveats, which depend on
 * what else the machine was doing, go. */
void amend_summary(const char *folder, const char *fields);

void assert_file_contains(const char *path, const char *part);

#endif
