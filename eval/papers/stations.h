/* The metrics of a run that located scans. */
#ifndef TP_EVAL_PAPERS_STATIONS_H
#define TP_EVAL_PAPERS_STATIONS_H

#include "eval/experiments/job.h"
#include "geometry/vector.h"

/* A measure that does not apply is NaN. */
typedef struct {
    const char *name;
    bool answered;      /* there is a pose, and no verdict rejected it */
    tp_vec3d truth, at; /* of the scanner */
    double error_m, rre_deg;
    double seconds;                                                  /* without the next two */
    double denoising_seconds, thinning_seconds, correlation_seconds; /* the last for a viewpoint */
    double points_read, points, viewpoints;
} tp_station_score;

/* A scan is found if its answer lies within `found_m` of the truth. */
tp_status tp_set_station_metrics(tp_job *job, const tp_station_score *scores, size_t count,
                                 double found_m, tp_context *ctx);

#endif
