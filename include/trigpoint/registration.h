/* Putting scans in their place: what the commands register, align, index and locate do. */
#ifndef TRIGPOINT_REGISTRATION_H
#define TRIGPOINT_REGISTRATION_H

#include "trigpoint/scan.h"

TP_BEGIN_PUBLIC

/* The commands' options of the same names. Zero all that you do not set: that is the default, and
 * so is NULL for the whole. A call refuses an option that it cannot use. */
typedef struct {
    const char *method; /* register, align, locate */
    const char *model;  /* a file */
    uint64_t seed;
    double voxel_m;      /* register, align, index */
    double tolerance_m;  /* register, align */
    double time_limit_s; /* register, by a classical baseline */
    const double *init; /* register: refine and check this T_target_source, of 16 numbers by rows */
    const double *near; /* locate: x and y of roughly where the scanner stood, in the map */
    double within_m;    /* locate: how far off that may be */
    uint64_t reserved[16];
} tp_options;

/* A rejection is a result and not an error: look at `ok` before you use the pose. Metrics that a
 * call does not give are NaN. */
typedef struct {
    bool ok;
    double T[4][4];             /* by rows; maps the scan into the target, the world or the map */
    double confidence, overlap; /* 0 to 1; register, locate */
    double rmse_m;              /* register, locate */
    double uncertainty_m;       /* within which the scanner lies 95 times in 100 */
    size_t group; /* align: 0 is the world; in any other, T leads to that group's first scan */
    const char *method; /* that gave the result; a constant */
    char reason[320];   /* for a rejection; else empty */
    uint64_t reserved[16];
} tp_result;

tp_status tp_register_scans(tp_result *result, const tp_scan *source, const tp_scan *target,
                            const tp_options *options, tp_context *ctx);

/* One result for each scan. The world is the frame of the first scan in the largest group. */
tp_status tp_align_scans(tp_result *results, const tp_scan *const *scans, size_t count,
                         const tp_options *options, tp_context *ctx);

/* Writes the index of a map from its files. `kind` is "mobile" or "airborne". */
tp_status tp_index_files(const char *index_path, const char *kind, const char *const *tiles,
                         size_t count, const tp_options *options, tp_context *ctx);

/* An open index. */
typedef struct tp_locator tp_locator;
tp_status tp_locator_load(tp_locator **locator, const char *index_path, tp_context *ctx);
void tp_locator_delete(tp_locator *locator);

/* One result for each scan. */
tp_status tp_locate_scans(tp_result *results, const tp_locator *locator,
                          const tp_scan *const *scans, size_t count, const tp_options *options,
                          tp_context *ctx);

TP_END_PUBLIC

#endif
