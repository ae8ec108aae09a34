#include <stdlib.h>

#include "core/statistics.h"
#include "registration/pipeline/consensus.h"
#include "registration/tasks/correct/published/published.h"

/* The paper names these, and gives no values. */
static const struct {
    double large_segments; /* d_large, in small segments */
    double large_iou, small_iou;
    double revisit_m; /* segments nearer than this along the route are adjacent, and no revisit */
    float large_inlier_m, radius_m, small_inlier_m;
    size_t draws, fewest_features;
    double most_turn_deg, significance;
} OPEN = {3, 0.2, 0.2, 60, 1, 1.5f, 0.5f, 2000, 12, 2, 0.001};

typedef struct {
    size_t first, end; /* its small segments */
    tp_segment_box box;
    tp_segment_match *found; /* of those, with earlier ones */
    size_t count, room;
    tp_arena arena;
} large_segment;

typedef struct {
    const tp_survey *survey;
    tp_bsc_vocabulary vocabulary;
    tp_segment_box *boxes;
    large_segment *large;
    size_t large_count;
} matcher;

static double volume_of(tp_vec3d low, tp_vec3d high)
{
    return fmax(high.x - low.x, 0) * fmax(high.y - low.y, 0) * fmax(high.z - low.z, 0);
}

static tp_vec3d least(tp_vec3d a, tp_vec3d b)
{
    return (tp_vec3d){fmin(a.x, b.x), fmin(a.y, b.y), fmin(a.z, b.z)};
}

static tp_vec3d most(tp_vec3d a, tp_vec3d b)
{
    return (tp_vec3d){fmax(a.x, b.x), fmax(a.y, b.y), fmax(a.z, b.z)};
}

double tp_box_iou(tp_segment_box a, tp_segment_box b)
{
    const double shared = volume_of(most(a.low, b.low), least(a.high, b.high));
    return shared > 0 ? shared / (volume_of(a.low, a.high) + volume_of(b.low, b.high) - shared) : 0;
}

static const tp_moment *moment_of(const matcher *m, size_t segment)
{
    return &m->survey->route->moments[m->survey->partition.segments[segment].middle];
}

/* Section 3.1.4, with the boxes of both sizes of segment. */
static void merge_segments(matcher *m, double segment_m)
{
    large_segment *large = NULL;
    for (size_t i = 0; i < m->survey->partition.segment_count; i++) {
        const tp_submap *s = &m->survey->submaps[i];
        tp_segment_box box = {s->origin, s->origin};
        for (size_t k = 0; k < s->surfel_count; k++) {
            const tp_vec3d p = tp_addd(s->origin, tp_widen(s->surfels[k].seen.at));
            box = (tp_segment_box){least(box.low, p), most(box.high, p)};
        }
        m->boxes[i] = box;
        if (!large || !tp_segments_adjoin(m->survey, large->first, i, SIZE_MAX) ||
            moment_of(m, i)->progress_m - moment_of(m, large->first)->progress_m >
                (OPEN.large_segments - 0.5) * segment_m)
            *(large = &m->large[m->large_count++]) = (large_segment){i, .box = box};
        large->end = i + 1;
        large->box =
            (tp_segment_box){least(large->box.low, box.low), most(large->box.high, box.high)};
    }
}

static bool is_revisit(const matcher *m, size_t source, size_t target)
{
    return target < source &&
           (!tp_segments_adjoin(m->survey, source, target, SIZE_MAX) ||
            moment_of(m, source)->progress_m - moment_of(m, target)->progress_m > OPEN.revisit_m) &&
           tp_box_iou(m->boxes[source], m->boxes[target]) > OPEN.small_iou;
}

/* Section 3.3.2. `T` is the large segments' pose, in the frame of the source's large segment. */
static tp_status match_small(large_segment *large, const matcher *m, size_t source, size_t target,
                             const tp_pose *T, tp_context *ctx)
{
    const tp_submap *own = &m->survey->submaps[source], *other = &m->survey->submaps[target];
    const tp_vec3 to_large = tp_submap_offset(&m->survey->submaps[large->first], own);
    tp_matches near = {TP_NEW(&large->arena, tp_match, own->keypoint_count), 0}, pairs = near;
    if (!near.at)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_survey_keypoint *k = own->keypoints; k < own->keypoints + own->keypoint_count;
         k++)
        near.count += tp_find_similar_keypoint(
            &near.at[near.count], &(tp_keypoint_pair){0}, k, own,
            (tp_submap_range){other, other + 1}, UINT64_MAX,
            tp_sub(tp_pose_move(T, tp_add(k->seen.at, to_large)), to_large), OPEN.radius_m);
    const tp_hypothesis fit = tp_plain_ransac(near, OPEN.small_inlier_m, OPEN.draws / 10,
                                              tp_random_fork(&m->survey->random, source));
    const tp_vec3 offset = tp_submap_offset(other, own);
    for (size_t i = 0; fit.inliers && i < near.count; i++)
        if (tp_is_inlier(&fit.T_target_source, &near.at[i], OPEN.small_inlier_m))
            pairs.at[pairs.count++] =
                (tp_match){near.at[i].source, .target = tp_add(near.at[i].target, offset)};
    if (pairs.count < OPEN.fewest_features)
        return TP_OK;
    const tp_segment_box box = m->boxes[source];
    const tp_vec3d centre = tp_subd(tp_scaled(tp_addd(box.low, box.high), 0.5), own->origin);
    TP_TRY(tp_reserve(&large->found, &large->room, large->count + 1, sizeof *large->found, ctx));
    large->found[large->count++] =
        (tp_segment_match){source,
                           target,
                           tp_pose_compose(tp_pose_translation(tp_subd(own->origin, other->origin)),
                                           fit.T_target_source),
                           pairs,
                           tp_lengthd(tp_subd(tp_pose_apply(&fit.T_target_source, centre), centre)),
                           true};
    return TP_OK;
}

/* Section 3.3.1: with the small segments from `first` up to `end`, by visual words. */
static tp_status match_large(large_segment *large, const matcher *m, size_t first, size_t end,
                             tp_arena *scratch, tp_context *ctx)
{
    const tp_submap *submaps = m->survey->submaps;
    size_t room = 0;
    for (size_t i = large->first; i < large->end; i++)
        room += submaps[i].keypoint_count;
    tp_matches all = {TP_NEW(scratch, tp_match, room), 0};
    if (!all.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = large->first; i < large->end; i++) {
        const tp_submap *own = &submaps[i];
        const tp_vec3 offset = tp_submap_offset(&submaps[large->first], own);
        size_t from = first, to = end;
        while (from < to && !is_revisit(m, i, from))
            from++;
        while (from < to && !is_revisit(m, i, to - 1))
            to--;
        for (size_t k = 0; from < to && k < own->keypoint_count; k++) {
            tp_match *match = &all.at[all.count];
            if (!tp_find_similar_keypoint(match, &(tp_keypoint_pair){0}, &own->keypoints[k], own,
                                          (tp_submap_range){submaps + from, submaps + to},
                                          tp_bsc_vocabulary_nearest(&m->vocabulary,
                                                                    &own->keypoints[k].descriptor,
                                                                    TP_NEAREST_WORDS),
                                          own->keypoints[k].seen.at, (float)m->survey->max_shift_m))
                continue;
            match->source = tp_add(match->source, offset);
            match->target = tp_add(match->target, offset);
            all.count++;
        }
    }
    const tp_hypothesis fit = tp_plain_ransac(all, OPEN.large_inlier_m, OPEN.draws,
                                              tp_random_fork(&m->survey->random, large->first));
    for (size_t i = large->first; fit.inliers >= OPEN.fewest_features && i < large->end; i++)
        for (size_t j = first; j < end; j++)
            if (is_revisit(m, i, j))
                TP_TRY(match_small(large, m, i, j, &fit.T_target_source, ctx));
    return tp_check_cancelled(ctx);
}

/* Against each run of consecutive earlier large segments that overlap it. */
static tp_status match_with_earlier(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const matcher *m = user;
    large_segment *large = &m->large[index];
    for (size_t first = 0, end = 0; first < index; first = TP_MAX(end, first + 1)) {
        for (end = first;
             end < index && tp_box_iou(large->box, m->large[end].box) > OPEN.large_iou &&
             tp_segments_adjoin(m->survey, m->large[first].first, m->large[end].first, SIZE_MAX);)
            end++;
        if (end > first)
            TP_TRY(
                match_large(large, m, m->large[first].first, m->large[end - 1].end, scratch, ctx));
    }
    return TP_OK;
}

static int by_source(const void *first, const void *second)
{
    const tp_segment_match *a = first, *b = second;
    return a->source != b->source ? (a->source < b->source ? -1 : 1)
                                  : (a->target > b->target) - (a->target < b->target);
}

static tp_status collect(tp_segment_matches *matches, tp_arena *arena, const matcher *m,
                         tp_context *ctx)
{
    size_t count = 0;
    for (size_t i = 0; i < m->large_count; i++)
        count += m->large[i].count;
    *matches = (tp_segment_matches){TP_NEW(arena, tp_segment_match, count), 0};
    for (size_t i = 0; matches->at && i < m->large_count; i++)
        for (size_t k = 0; k < m->large[i].count; k++) {
            const tp_segment_match *found = &m->large[i].found[k];
            tp_segment_match *copy = &matches->at[matches->count++];
            *copy = *found;
            copy->pairs.at = TP_NEW(arena, tp_match, found->pairs.count);
            for (size_t p = 0; copy->pairs.at && p < found->pairs.count; p++)
                copy->pairs.at[p] = found->pairs.at[p];
        }
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    qsort(matches->at, matches->count, sizeof *matches->at, by_source);
    return TP_OK;
}

tp_status tp_match_as_published(tp_segment_matches *matches, tp_arena *arena, tp_survey *survey,
                                double segment_m, tp_context *ctx)
{
    const size_t count = survey->partition.segment_count;
    matcher m = {survey, .boxes = TP_NEW(arena, tp_segment_box, count),
                 TP_NEW(arena, large_segment, count)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_learn_visual_words(&m.vocabulary, survey, arena, ctx));
    merge_segments(&m, segment_m);
    tp_status status = tp_survey_each(match_with_earlier, &m, m.large_count, ctx);
    if (status == TP_OK)
        status = collect(matches, arena, &m, ctx);
    for (size_t i = 0; i < m.large_count; i++) {
        free(m.large[i].found);
        tp_arena_free(&m.large[i].arena);
    }
    return status;
}

size_t tp_remove_as_published(tp_segment_matches matches)
{
    double sum = 0, squares = 0;
    size_t count = 0, removed = 0;
    for (tp_segment_match *m = matches.at; m < matches.at + matches.count; m++) {
        const tp_vec3d turn = tp_pose_euler(&m->T_target_source);
        m->kept =
            TP_DEGREES * fmax(fabs(turn.x), fmax(fabs(turn.y), fabs(turn.z))) <= OPEN.most_turn_deg;
        if (m->kept)
            sum += m->distance_m, squares += m->distance_m * m->distance_m, count++;
    }
    const double n = (double)count, mean = sum / n,
                 deviation = sqrt(fmax(squares / n - mean * mean, 0)),
                 critical = count > 1 ? tp_student_quantile(count - 1, 1 - OPEN.significance) : 0;
    for (tp_segment_match *m = matches.at; m < matches.at + matches.count; m++) {
        if (count > 1 && (m->distance_m - mean) * sqrt(n - 1) > critical * deviation + 1e-9)
            m->kept = false;
        removed += !m->kept;
    }
    return removed;
}
