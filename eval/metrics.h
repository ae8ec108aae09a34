/* Errors of a pose, and curves of precision against recall. */
#ifndef TP_EVAL_METRICS_H
#define TP_EVAL_METRICS_H

#include "core/memory.h"
#include "core/statistics.h"
#include "geometry/cloud.h"

typedef struct {
    double rte_m;
    double rre_deg;   /* the geodesic angle */
    double euler_deg; /* the GACM paper's RRE: the sum of the three Euler angles' sizes */
    double rmse_m;    /* over the source's points, between where the two poses put them */
} tp_pose_errors;

/* RTE is taken at the source's origin, as in the paper. If that lies far outside the scan, as in a
 * national grid, it is taken at the scan's middle, or any turn would count as kilometres. */
tp_pose_errors tp_measure_errors(const tp_pose *estimate, const tp_pose *truth,
                                 const tp_cloud *source);

/* The paper's three standards of success, laxest first. */
typedef struct {
    double rte_m, rre_deg;
} tp_tier;
enum { TP_TIERS = 3 };
extern const tp_tier tp_paper_tiers[TP_TIERS];

/* Cases are accepted in the order of rising key; a case's item is 1 if it is right. */
typedef struct {
    double *recall, *precision;
    size_t count;
    double average_precision;
    float best_key;      /* the threshold of the highest F1 */
    size_t confusion[4]; /* there: right and accepted, right and not, wrong and accepted, wrong and
                            not */
} tp_pr_curve;

/* Sorts the cases. Recall is against `positives`, which may exceed the right cases. */
tp_status tp_pr_curve_build(tp_pr_curve *curve, tp_arena *arena, tp_ranked *cases, size_t count,
                            size_t positives, tp_context *ctx);

#endif
