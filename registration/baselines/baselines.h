/* Published methods to compare with. Each gives one pose of its own, which the verdict accepts or
 * rejects but never replaces. docs/baselines.md says where they depart from their papers. */
#ifndef TP_REGISTRATION_BASELINES_BASELINES_H
#define TP_REGISTRATION_BASELINES_BASELINES_H

#include "registration/consensus.h"
#include "registration/settings.h"
#include "registration/view.h"

typedef struct {
    const tp_view *source, *target; /* as the scans lie, at one voxel size */
    const tp_register_settings *settings;
    tp_pose start;    /* of a local method, between the stored points */
    bool start_given; /* by the user, and so near the answer */
    tp_random random;
    double deadline_s; /* by tp_seconds. Past it a method may stop, and its answer is dropped */
    tp_arena *arena;
} tp_baseline_task;

/* Leaves `answer->inliers` zero if it finds no pose. */
typedef tp_status tp_baseline_solver(tp_hypothesis *answer, const tp_baseline_task *task,
                                     tp_context *ctx);

typedef struct {
    tp_baseline_solver *solve;
    bool local;          /* it refines a start, and our ICP does not follow it */
    const char *failure; /* what it means if there is no pose */
} tp_baseline;

extern const tp_baseline tp_icp_point_baseline, tp_icp_plane_baseline, tp_cpd_baseline,
    tp_fpfh_ransac_baseline, tp_fgr_baseline, tp_super4pcs_baseline;

static inline bool tp_baseline_is_late(const tp_baseline_task *task)
{
    return tp_seconds() > task->deadline_s;
}

#endif
