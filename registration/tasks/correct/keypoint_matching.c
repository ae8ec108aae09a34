/* The matching of `bsc`, after the paper's section 3.3. Visual words match a large segment, which
 * is a small one with its neighbours. The small one is then matched near where the large one went.
 */
#include <limits.h>

#include "registration/pipeline/consensus.h"
#include "registration/tasks/correct/survey.h"

enum { VOCABULARY_SAMPLES = 8000, NEIGHBOURING_SEGMENTS = 1 };
enum { FIRST_ROUNDS = 100, RANSAC_ROUNDS = 3000 };
static const double EASY_SHARE = 0.4; /* of inliers, which the first rounds all but surely find */
enum { FEWEST_PAIRS = 12, SUPPORT_SURFELS = 4000 };
static const float LARGE_INLIER_M = 1, SMALL_REACH_M = 1.5f, SMALL_INLIER_M = 0.5f;
static const float SUPPORT_REACH_M = 0.8f, SUPPORT_TOLERANCE_M = 0.3f;

typedef struct {
    tp_survey *survey;
    tp_bsc_vocabulary vocabulary;
    tp_matches *by_words; /* for each revisit, about its source's origin */
} matcher;

tp_status tp_learn_visual_words(tp_bsc_vocabulary *vocabulary, tp_survey *survey, tp_arena *arena,
                                tp_context *ctx)
{
    const tp_submap *end = survey->submaps + survey->partition.segment_count;
    size_t total = 0, seen = 0, count = 0;
    for (const tp_submap *s = survey->submaps; s < end; s++)
        total += s->keypoint_count;
    tp_bsc *samples = TP_NEW(arena, tp_bsc, VOCABULARY_SAMPLES);
    if (!samples)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_submap *s = survey->submaps; s < end; s++)
        for (size_t i = 0; i < s->keypoint_count; i++)
            if (seen++ % (total / VOCABULARY_SAMPLES + 1) == 0)
                samples[count++] = s->keypoints[i].descriptor;
    if (count)
        TP_TRY(tp_bsc_vocabulary_learn(vocabulary, samples, count, survey->random, ctx));
    for (const tp_submap *s = survey->submaps; s < end; s++)
        for (size_t i = 0; i < s->keypoint_count; i++)
            s->keypoints[i].word =
                tp_bsc_vocabulary_nearest(vocabulary, &s->keypoints[i].descriptor, 1);
    return TP_OK;
}

bool tp_find_similar_keypoint(tp_match *match, tp_keypoint_pair *pair,
                              const tp_survey_keypoint *own, const tp_submap *source,
                              tp_submap_range targets, uint64_t words, tp_vec3 expected,
                              float reach_m)
{
    unsigned best = UINT_MAX;
    for (const tp_submap *target = targets.first; target < targets.end; target++) {
        tp_vec3 offset = tp_submap_offset(target, source), centre = tp_add(expected, offset);
        for (size_t i = 0; i < target->keypoint_count; i++) {
            const tp_survey_keypoint *other = &target->keypoints[i];
            if (tp_distance2(other->seen.at, centre) > reach_m * reach_m || !(other->word & words))
                continue;
            unsigned distance = tp_bsc_distance(&own->descriptor, &other->descriptor);
            if (distance >= best)
                continue;
            best = distance;
            *match = (tp_match){own->seen.at, tp_sub(other->seen.at, offset),
                                .distance = (float)distance};
            *pair = (tp_keypoint_pair){&own->seen, &other->seen, target};
        }
    }
    return best != UINT_MAX;
}

static tp_status match_by_words(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const matcher *m = user;
    const tp_submap *source = tp_revisit_source(m->survey, index);
    tp_matches *matches = &m->by_words[index];
    (void)scratch;
    for (size_t i = 0; i < source->keypoint_count; i++) {
        const tp_survey_keypoint *own = &source->keypoints[i];
        tp_keypoint_pair unused;
        matches->count += tp_find_similar_keypoint(
            &matches->at[matches->count], &unused, own, source,
            tp_revisit_targets(m->survey, index, 1),
            tp_bsc_vocabulary_nearest(&m->vocabulary, &own->descriptor, TP_NEAREST_WORDS),
            own->seen.at, (float)m->survey->max_shift_m);
    }
    return tp_check_cancelled(ctx);
}

/* The best that turns no more than an inertial unit errs, if there is one. No inliers if there is
 * no pose. */
static tp_hypothesis best_pose(tp_matches matches, float inlier_m, const tp_survey *survey,
                               size_t index)
{
    tp_hypotheses found;
    tp_random random = tp_random_fork(&survey->random, index);
    tp_ransac_poses(&found, matches, inlier_m, FIRST_ROUNDS, random);
    if (!found.count || (double)found.at[0].inliers < EASY_SHARE * (double)matches.count)
        tp_ransac_poses(&found, matches, inlier_m, RANSAC_ROUNDS, random);
    for (size_t i = 0; i < found.count; i++)
        if (tp_pose_angle(found.at[i].T_target_source) * TP_DEGREES <= TP_MOST_TURN_DEGREES)
            return found.at[i];
    return found.count ? found.at[0] : (tp_hypothesis){tp_pose_identity(), 0};
}

static tp_status match_large(tp_hypothesis *large, const matcher *m, size_t index,
                             tp_arena *scratch, tp_context *ctx)
{
    size_t room = 0, source = m->survey->partition.revisits[index].source;
    tp_revisit_range near = tp_revisits_around(m->survey, source, NEIGHBOURING_SEGMENTS);
    for (size_t i = near.first; i < near.end; i++)
        room += m->by_words[i].count;
    tp_matches pooled = {TP_NEW(scratch, tp_match, room), 0};
    if (!pooled.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = near.first; i < near.end; i++) {
        if (!tp_revisits_adjoin(m->survey, index, i, NEIGHBOURING_SEGMENTS))
            continue;
        tp_vec3 offset =
            tp_submap_offset(tp_revisit_source(m->survey, index), tp_revisit_source(m->survey, i));
        for (size_t k = 0; k < m->by_words[i].count; k++) {
            tp_match match = m->by_words[i].at[k];
            pooled.at[pooled.count++] =
                (tp_match){tp_add(match.source, offset), tp_add(match.target, offset),
                           .distance = match.distance};
        }
    }
    *large = best_pose(pooled, LARGE_INLIER_M, m->survey, index);
    return TP_OK;
}

static tp_status match_small(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const matcher *m = user;
    const tp_submap *source = tp_revisit_source(m->survey, index);
    const tp_submap_range targets = tp_revisit_targets(m->survey, index, 0);
    tp_rough_match *result = &m->survey->matches[index];
    tp_hypothesis large;
    TP_TRY(match_large(&large, m, index, scratch, ctx));
    tp_matches near = {TP_NEW(scratch, tp_match, source->keypoint_count), 0};
    if (!near.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; large.inliers >= FEWEST_PAIRS && i < source->keypoint_count; i++) {
        const tp_survey_keypoint *own = &source->keypoints[i];
        near.count += tp_find_similar_keypoint(
            &near.at[near.count], &result->pairs[near.count], own, source, targets, UINT64_MAX,
            tp_pose_move(&large.T_target_source, own->seen.at), SMALL_REACH_M);
    }
    tp_pose T = best_pose(near, SMALL_INLIER_M, m->survey, index).T_target_source;
    for (size_t i = 0; i < near.count; i++)
        if (tp_count_inliers(&T, (tp_matches){&near.at[i], 1}, SMALL_INLIER_M))
            result->pairs[result->pair_count++] = result->pairs[i];
    result->shift = T.t;
    result->turn = tp_pose_rotation_vector(&T);
    result->turn_radians = tp_pose_angle(T);
    result->kept = result->pair_count >= FEWEST_PAIRS;
    /* Keypoints along an edge match anywhere along it. The surfaces tell which directions count. */
    tp_ties ties;
    tp_tie_search search = {tp_narrow(T.t), SUPPORT_REACH_M, SUPPORT_SURFELS};
    TP_TRY(tp_tie_surfels(&ties, scratch, source, targets, search, ctx));
    result->support = tp_ties_support(ties, SUPPORT_TOLERANCE_M);
    return TP_OK;
}

static tp_status match_all(matcher *m, tp_arena *arena, tp_arena *scratch, tp_context *ctx)
{
    size_t count = m->survey->partition.revisit_count;
    m->by_words = TP_NEW(scratch, tp_matches, count);
    for (size_t i = 0; m->by_words && i < count; i++) {
        size_t keypoints = tp_revisit_source(m->survey, i)->keypoint_count;
        m->by_words[i] = (tp_matches){TP_NEW(scratch, tp_match, keypoints), 0};
        m->survey->matches[i].pairs = TP_NEW(arena, tp_keypoint_pair, keypoints);
    }
    if (scratch->failed || arena->failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_learn_visual_words(&m->vocabulary, m->survey, scratch, ctx));
    TP_TRY(tp_survey_each(match_by_words, m, count, ctx));
    return tp_survey_each(match_small, m, count, ctx);
}

tp_status tp_match_by_keypoints(tp_survey *survey, tp_arena *arena, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = match_all(&(matcher){.survey = survey}, arena, &scratch, ctx);
    tp_arena_free(&scratch);
    return status;
}
