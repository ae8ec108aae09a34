/* Fits the verdict's two models to recorded cases. */
#ifndef TP_TOOLS_CALIBRATE_FIT_H
#define TP_TOOLS_CALIBRATE_FIT_H

#include <stdio.h>

#include "core/files.h"
#include "registration/pipeline/verdict.h"

/* Appends a row: set, pair, error in metres and degrees, voxel, position sigma, and the verdict's
 * terms. */
void write_case(FILE *cases, const char *set, size_t pair, double error_m, double error_deg,
                const tp_verification_features *features);

/* Prints the constants for registration/pipeline/verdict.c, and how the cases fare with them. The
 * uncertainty is fitted to one set of real scans: simulated ones fit together several times better.
 */
tp_status fit_and_print(FILE *cases, const char *real_set, tp_context *ctx);

#endif
