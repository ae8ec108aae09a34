#include "registration/tasks/locate/mobile/shortlist.h"

#include "core/statistics.h"

enum { NEIGHBOURS = 6, HEADINGS = 90 };
static const float WINDOW_M = 3;

static bool is_within_reach(const void *user, uint32_t keypoint)
{
    const tp_query *query = user;
    return tp_plan_distance(query->database->keypoints[keypoint], query->prior.allowed.centre) <
           query->prior.allowed.radius_m + query->reach_m;
}

static tp_status match_everywhere(tp_matches *matches, tp_arena *arena, const tp_query *query,
                                  tp_context *ctx)
{
    const tp_descriptor_database *database = query->database;
    const tp_described scan = query->described;
    const size_t count = scan.keypoints.count;
    const tp_code_filter filter = {tp_query_has_hint(query) ? is_within_reach : NULL, query};
    int8_t *codes = TP_NEW(arena, int8_t, count * scan.width);
    tp_neighbour *found = TP_NEW(arena, tp_neighbour, count * NEIGHBOURS);
    size_t *counts = TP_NEW(arena, size_t, count);
    *matches = (tp_matches){TP_NEW(arena, tp_match, count * NEIGHBOURS), 0};
    if (!codes || !found || !counts || !matches->at)
        return TP_FAIL_MEMORY(ctx);
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t i = 0; i < count; i++) {
        int8_t *code = codes + i * scan.width;
        tp_encode_descriptor(code, scan.descriptors + i * scan.width, scan.width);
        counts[i] = tp_vocabulary_nearest(found + i * NEIGHBOURS, NEIGHBOURS, &database->vocabulary,
                                          database->codes, code, filter);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < counts[i]; k++)
            matches->at[matches->count++] =
                (tp_match){scan.keypoints.at[i],
                           .target = database->keypoints[found[i * NEIGHBOURS + k].index]};
    return TP_OK;
}

/* Descriptors do not depend on heading, so every match votes at every one. */
static void cast(tp_pose_accumulator *accumulator, const void *voters, size_t heading)
{
    (void)heading;
    const tp_matches *matches = voters;
    for (size_t i = 0; i < matches->count; i++)
        tp_vote(accumulator, matches->at[i].source, matches->at[i].target, 1);
}

static tp_status find(tp_voted_poses *starts, tp_arena *arena, const tp_query *query,
                      tp_context *ctx)
{
    tp_matches matches;
    TP_TRY(match_everywhere(&matches, arena, query, ctx));
    const tp_hough_search search = {query->prior, HEADINGS, WINDOW_M, cast, &matches};
    TP_TRY(tp_find_hough_peaks(starts, &search, ctx));
    double *rises = TP_NEW(arena, double, matches.count);
    if (!rises)
        return TP_FAIL_MEMORY(ctx);
    for (tp_voted_pose *start = starts->at; start < starts->at + starts->count; start++) {
        size_t count = 0;
        for (const tp_match *m = matches.at; m < matches.at + matches.count; m++)
            if (tp_plan_distance(tp_pose_move(&start->T_map_scan, m->source), m->target) < WINDOW_M)
                rises[count++] = m->target.z - m->source.z;
        start->T_map_scan.t.z = count ? tp_quantile(rises, count, 0.5) : 0;
    }
    return TP_OK;
}

tp_status tp_shortlist(tp_voted_poses *starts, tp_query *query, tp_context *ctx)
{
    TP_TRY(tp_query_describe(query, ctx));
    tp_arena arena = {0};
    tp_status status = find(starts, &arena, query, ctx);
    tp_arena_free(&arena);
    return status;
}
