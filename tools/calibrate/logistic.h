#ifndef TP_TOOLS_CALIBRATE_LOGISTIC_H
#define TP_TOOLS_CALIBRATE_LOGISTIC_H

#include <stdio.h>

#include "core/files.h"
#include "registration/verdict.h"

/* Logistic regression on rows of "set,pair,right,term,term,...". Prints the weights, and how the
 * cases fall on either side of some confidences. */
tp_status fit_and_print(FILE *cases, tp_context *ctx);

#endif
