/* A study's folder, and study.json in it: all that resuming and reporting need of the study. */
#ifndef ES_STUDY_STORE_H
#define ES_STUDY_STORE_H

#include "driver/output/result_folder.h"
#include "study/trial.h"

#define ES_FIGURES_FOLDER "figures"
#define ES_SOURCE_FILE "study-as-given.ini"
#define ES_REPORT_FILE "report.html"

/* Takes the folder for a new study, or for resuming the same one, and stores the study there with
 * the text of its file. Returns a descriptor that holds the folder until it is closed, or -1. */
int es_store_claim(const char *folder, const es_study *study, const char *text, bool overwrite,
                   GError **error);

/* Refuses what es_store_claim would, as far as that can be seen without writing. */
bool es_store_check(const char *folder, const es_study *study, bool overwrite, GError **error);

es_study *es_store_load(const char *folder, GError **error);

#endif
