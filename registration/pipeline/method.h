/* What a method is to the pipeline. It proposes poses, and may set how the shared stages refine
 * them and choose among them. registration/methods/table.c lists the methods. */
#ifndef TP_REGISTRATION_PIPELINE_METHOD_H
#define TP_REGISTRATION_PIPELINE_METHOD_H

#include "registration/pipeline/consensus.h"
#include "registration/pipeline/prepared_scan.h"

/* Poses that a method puts forward, with the matches behind them. All are between the clouds'
 * stored points. */
typedef struct {
    const char *method;
    /* Best first. The others show the verdict what chance achieves, and whether the scene repeats.
     */
    tp_hypotheses hypotheses;
    /* All that the method found, wrong ones too. If it has none, matches of the model's descriptors
     * serve to verify its poses, and propose none of their own. */
    tp_matches matches;
    bool by_model;      /* they are of the model's descriptors all the same */
    tp_vec3 ups[2];     /* of the source and the target, of unit length; zero if they lie level */
    bool vouched;       /* the user has said where the scan lies, to ten voxels */
    bool rough;         /* the poses may be ten voxels off, not three */
    const char *reason; /* why there are no hypotheses; may be NULL */
} tp_proposals;

/* Keeps what it allocates in `arena`. */
typedef tp_status tp_proposer(tp_proposals *proposals, tp_arena *arena, tp_prepared_scan *source,
                              tp_prepared_scan *target, uint64_t seed, tp_context *ctx);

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

static inline bool tp_baseline_is_late(const tp_baseline_task *task)
{
    return tp_seconds() > task->deadline_s;
}

/* A method that has only a name proposes poses from matches of the model's descriptors. */
typedef struct {
    const char *name;
    const char *network; /* that its model must hold; NULL for any */

    /* At most one of `descriptor`, `propose` and `solve` is set. */
    const tp_descriptor *descriptor; /* in the place of the model's */
    tp_proposer *propose; /* a campaign calls it for several pairs of one scan at once, */
    tp_status (*prepare)(tp_prepared_scan *scan, tp_context *ctx); /* after this; may be NULL */
    tp_baseline_solver *solve; /* gives one pose within a time limit, and aligns no campaign */
    const char *failure;       /* what it means if that gives none */

    bool takes_start; /* `solve` begins at the user's pose, or else at the identity */
    enum { TP_REFINE_BY_ICP, TP_KEEP_AS_PROPOSED } refinement;
    /* With the second, the verdict accepts or rejects the method's first pose, and never replaces
     * it. */
    enum { TP_CHOOSE_BEST, TP_CHOOSE_FIRST } choice;
    /* A proposer's own fine alignment of its first pose, which `register.icp` turns off. May be
     * NULL. */
    tp_status (*refine)(tp_pose *T_target_source, tp_points source, tp_points target,
                        tp_context *ctx);
} tp_method;

/* The last fields of a published method that refines a start. */
#define TP_LOCAL_BASELINE .takes_start = true, TP_KEEP_AS_PROPOSED, TP_CHOOSE_FIRST

static inline bool tp_method_describes(const tp_method *method)
{
    return !method->propose && !method->solve;
}

/* The name for an answer. A method of the model's descriptors goes by the model's network. */
static inline const char *tp_method_name(const tp_method *method, const tp_model *model)
{
    return tp_method_describes(method) && !method->descriptor ? tp_network_name(&model->settings)
                                                              : method->name;
}

#endif
