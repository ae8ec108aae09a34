/* Mined cases as CSV, so that mining can stop and go on, and a fit can be repeated. */
#ifndef TP_TOOLS_CALIBRATE_CASE_FILE_H
#define TP_TOOLS_CALIBRATE_CASE_FILE_H

#include "train/verdict/mining.h"

/* A file that is not there has none. */
tp_status read_cases(tp_verdict_cases *cases, const char *path, tp_context *ctx);
tp_status write_cases(const char *path, const tp_verdict_cases *cases, tp_context *ctx);

#endif
