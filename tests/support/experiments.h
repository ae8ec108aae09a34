/* Small experiment files, run by `reproduce`. */
#ifndef TP_TESTS_SUPPORT_EXPERIMENTS_H
#define TP_TESTS_SUPPORT_EXPERIMENTS_H

#include "tests/support/support.h"

/* Writes NAME.yaml, runs it, and returns the output folder. `data` may be NULL. */
const char *test_experiment(const char *name, const char *data, const char *yaml);
/* By a path such as "run.list.0.key". These fail the test if there is no such number or text. */
double test_figure(const char *folder, const char *path);
const char *test_figure_text(const char *folder, const char *path);

#endif
