/* A pair of scans on its way through the pipeline, and the stages that pipeline.c takes it through.
 */
#ifndef TP_REGISTRATION_PIPELINE_PAIR_H
#define TP_REGISTRATION_PIPELINE_PAIR_H

#include "core/statistics.h"
#include "registration/pipeline/pipeline.h"
#include "registration/pipeline/refine.h"
#include "registration/pipeline/verdict/choice.h"

enum { TP_MOST_VERIFIED = 256 };

/* One try: a rotation that levels each scan, a voxel size, and a share of the keypoints. */
typedef struct {
    tp_pose T_view_points[2];
    float voxel_m;
    double share;
    const tp_proposals *given; /* NULL takes the hypotheses from its own matches */
    bool for_runners_up;       /* it only looks for poses that speak against the winner */
} tp_attempt;

/* What an attempt proposes, in the frames of its views. */
typedef struct {
    const tp_view *views[2];
    tp_matches matches;
    tp_hypotheses hypotheses;
    bool by_model; /* the matches are of its descriptors */
    double share, chance_places, most_inliers;
    tp_ranked order[TP_RING_HYPOTHESES]; /* the most promising first */
    size_t next, first_verified, most_verified;
} tp_proposed;

typedef struct {
    tp_verified refined; /* poses are between the clouds' stored points */
    tp_hypothesis unrefined;
    const tp_view *views[2];
    double share;        /* of the keypoints that its attempt had */
    double better_scale; /* see rivals.h */
} tp_pair_hypothesis;

typedef struct {
    const tp_register_options *options;
    const tp_register_settings *settings;
    const tp_method *method; /* that runs, which a given pose or given proposals may displace */
    tp_prepared_scan *prepared[2];
    size_t kept_views[2];
    float voxel_m, coarsest_m; /* the pair's, and what the larger scan would take */
    tp_arena arena, scratch;
    tp_tape tape;
    tp_describer describer;
    tp_pair_hypothesis *verified;
    size_t verified_count;
    const tp_pair_hypothesis *winner;
    /* The first pose of a method that has its own, if it had inliers, and when that was known. */
    tp_hypothesis own_answer;
    double answered_at;
    bool was_confident; /* before the winner's last checks, which give reasons of their own */
    tp_registration *result;
    tp_context *ctx;
} tp_pair;

static inline bool tp_is_confident(const tp_pair *pair)
{
    return pair->result->verdict.confidence >= pair->settings->confidence;
}

static inline bool tp_is_beyond_rivals(const tp_pair *pair)
{
    return tp_log_odds(pair->result->verdict.confidence) >= TP_DECIDE.beyond_rivals;
}

/* Only rings match so well that a few keypoints show whether more are in vain. */
static inline bool tp_may_give_up(const tp_pair *pair)
{
    return pair->settings->adaptive && !pair->describer.descriptor &&
           pair->options->model->ring.width;
}

/* Whether a pose from this one on has scored so much. */
static inline bool tp_any_scores(const tp_pair *pair, size_t first, double least)
{
    while (first < pair->verified_count && pair->verified[first].refined.score < least)
        first++;
    return first < pair->verified_count;
}

static inline tp_attempt tp_as_they_lie(const tp_pair *pair)
{
    return (tp_attempt){{tp_pose_identity(), tp_pose_identity()}, pair->voxel_m, .share = 1};
}

/* pipeline.c. The first proposes, refines and verifies poses, and adds them to the pair's. The
 * second prepares the views before that, and decides after it. */
tp_status tp_weigh_poses(tp_pair *pair, tp_view *const views[2], const tp_attempt *attempt);
tp_status tp_run_attempt(tp_pair *pair, const tp_attempt *attempt);

/* attempts.c: runs attempts, from the cheapest and likeliest to the dearest, until the verdict is
 * sure. */
tp_status tp_run_attempts(tp_pair *pair);

/* prepare.c. The first leaves voxel_m zero, with a reason in the result, if a cloud is too poor to
 * register. Close the pair whatever it returns; it must not move. */
tp_status tp_prepare_pair(tp_pair *pair, tp_registration *result, tp_prepared_scan *source,
                          tp_prepared_scan *target, const tp_register_options *options,
                          tp_context *ctx);
void tp_pair_close(tp_pair *pair);
tp_status tp_prepare_views(tp_view *views[2], tp_pair *pair, const tp_attempt *attempt);
/* Between the frames of the clouds' stored points and those of their views. */
tp_pose tp_pose_into_views(tp_pose T_target_source, const tp_view *const views[2]);
tp_pose tp_pose_out_of_views(tp_pose T_target_source, const tp_view *const views[2]);
/* How far apart two poses of the stored points put a typical point of the source, in metres. */
double tp_pose_distance(const tp_view *source, const tp_pose *a, const tp_pose *b);

/* propose.c. The matches live until the next attempt. */
tp_status tp_propose(tp_proposed *proposed, tp_pair *pair, tp_view *const views[2],
                     const tp_attempt *attempt);
/* Adds the next hypothesis that is worth refining to the pair, and gives its pose between the
 * views. NULL once there are enough. */
tp_pair_hypothesis *tp_next_hypothesis(tp_pose *T, tp_proposed *proposed, tp_pair *pair);
/* For the options' `on_matches`. */
tp_status tp_show_matches(tp_pair *pair);

/* unjudged.c: for the options' `unjudged`. */
tp_status tp_show_unjudged(tp_pair *pair, double started);

/* decide.c. The first scores a hypothesis at its refined pose between the views. */
void tp_verify(tp_pair_hypothesis *hypothesis, const tp_pose *T, const tp_proposed *proposed,
               const tp_pair *pair);
/* Chooses the winner so far, and gives its verdict against the runner-up. */
void tp_decide(tp_pair *pair);
/* The winner's last checks and its fine alignment, and the result. */
tp_status tp_conclude(tp_pair *pair);

#endif
