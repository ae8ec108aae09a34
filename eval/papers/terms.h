/* The two measures of the correction paper's table 2, at each stage of a correction. */
#ifndef TP_EVAL_PAPERS_TERMS_H
#define TP_EVAL_PAPERS_TERMS_H

#include "eval/papers/tie_points.h"

typedef enum {
    TP_AS_RECORDED,
    TP_AFTER_PAIRWISE,
    TP_AFTER_GLOBAL,
    TP_AS_RIGID_SEGMENTS, /* each moved as the global correction moves its middle */
    TP_CORRECTION_STAGES
} tp_correction_stage;

/* How far apart the two points then are. After pairwise registration, that is by the match of
 * their own two segments, and NaN if none was kept. */
double tp_tie_point_distance(const tp_correction *correction, const tp_tie_point *tie_point,
                             tp_correction_stage stage);
/* The root mean square of those distances that are numbers; `share` is how many are. */
double tp_data_term(double *share, const tp_correction *correction, const tp_tie_points *tie_points,
                    tp_correction_stage stage);
/* The root mean square of the steps at the cuts between segments, at virtual points beside and
 * above the vehicle. After pairwise registration, a segment is moved onto an earlier pass. */
double tp_smooth_term(const tp_correction *correction, tp_correction_stage stage);

#endif
