/* Even samples of a scan, and the measure by which RANSAC and Super4PCS rank their poses. */
#ifndef TP_REGISTRATION_METHODS_BASELINES_SAMPLES_H
#define TP_REGISTRATION_METHODS_BASELINES_SAMPLES_H

#include "registration/pipeline/method.h"

typedef struct {
    tp_surface whole;
    tp_surface drawn; /* one point of `whole` in each cell of a grid, in random order */
    float spacing_m;  /* of that grid */
} tp_scan_sample;

/* Draws at most `most` points of the view's surface. */
tp_status tp_sample_surface(tp_scan_sample *sample, const tp_view *view, size_t most,
                            const tp_baseline_task *task, tp_context *ctx);
/* The same without level ground, unless there is little else. Ground fits itself everywhere, and
 * the largest common set of two scans with it would put one scanner on the other. */
tp_status tp_sample_upright(tp_scan_sample *sample, const tp_view *view, size_t most,
                            const tp_baseline_task *task, tp_context *ctx);

/* How many of the source's drawn points land within reach of the whole target. Gives up, with 0,
 * once the count lags two standard deviations behind the pace that would reach `to_beat`. */
size_t tp_count_common(const tp_scan_sample *source, const tp_scan_sample *target,
                       const tp_pose *T_target_source, float reach_m, size_t to_beat);

#endif
