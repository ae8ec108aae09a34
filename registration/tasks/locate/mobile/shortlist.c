#include "registration/tasks/locate/mobile/shortlist.h"

#include "core/statistics.h"
#include "core/threads/parallel.h"

enum { NEIGHBOURS = 6, HEADINGS = 90 };
static const float WINDOW_M = 3;

static bool is_within_reach(const void *user, uint32_t keypoint)
{
    const tp_query *query = user;
    return tp_plan_distance(query->database->keypoints[keypoint], query->prior.allowed.centre) <
           query->prior.allowed.radius_m + query->reach_m;
}

/* Each keypoint's nearest descriptors in the map, with room for TP_SHORTLIST. */
typedef struct {
    tp_neighbour *at;
    size_t *counts;
} neighbours;

typedef struct {
    tp_match *matches;
    neighbours found;
    const tp_query *query;
    float *scratch;
    size_t room;
} ring_choice;

static void choose_for_keypoint(void *user, size_t i)
{
    const ring_choice *c = user;
    const tp_descriptor_database *database = c->query->database;
    const tp_described scan = c->query->described;
    const neighbours found = c->found;
    if (found.counts[i] == 0)
        return;
    const tp_neighbour *near = found.at + i * TP_SHORTLIST;
    float *descriptors = c->scratch + tp_slot() * c->room,
          *rings = descriptors + TP_SHORTLIST * scan.width;
    for (size_t k = 0; k < found.counts[i]; k++)
        tp_database_decode(descriptors, rings, k, database, near[k].index);
    const tp_correspondence best = tp_choose_by_rings(
        scan, i, (tp_described){{NULL, found.counts[i]}, descriptors, .rings = rings},
        rings + TP_SHORTLIST * scan.ring_width);
    c->matches[i] = tp_match_of(scan.keypoints.at[i], database->keypoints[near[best.index].index],
                                best.distance, best.turn);
}

/* One match for each keypoint: the neighbour whose ring fits best. */
static tp_status choose_by_rings(tp_matches *matches, tp_arena *arena, neighbours found,
                                 const tp_query *query, tp_context *ctx)
{
    const tp_descriptor_database *database = query->database;
    const tp_described scan = query->described;
    const size_t count = scan.keypoints.count,
                 room = TP_SHORTLIST * (scan.width + scan.ring_width) + tp_ring_scratch(scan);
    float *scratch = TP_NEW(arena, float, tp_threads() * room);
    if (!scratch)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < found.counts[i]; k++)
            TP_TRY(
                tp_database_verify_rings(database, found.at[i * TP_SHORTLIST + k].index, 1, ctx));
    tp_for(count, 16, choose_for_keypoint,
           &(ring_choice){matches->at, found, query, scratch, room});
    for (size_t i = 0; i < count; i++)
        if (found.counts[i])
            matches->at[matches->count++] = matches->at[i];
    return TP_OK;
}

typedef struct {
    neighbours found;
    int8_t *codes;
    const tp_query *query;
} lookup;

static void look_up_keypoint(void *user, size_t i)
{
    const lookup *l = user;
    const tp_descriptor_database *database = l->query->database;
    const tp_described scan = l->query->described;
    const tp_code_filter filter = {tp_query_has_hint(l->query) ? is_within_reach : NULL, l->query};
    int8_t *code = l->codes + i * scan.width;
    tp_encode_descriptor(code, scan.descriptors + i * scan.width, scan.width);
    l->found.counts[i] = tp_vocabulary_nearest(
        l->found.at + i * TP_SHORTLIST, scan.rings ? TP_SHORTLIST : NEIGHBOURS,
        &database->vocabulary, database->codes, code, filter);
}

static tp_status match_everywhere(tp_matches *matches, tp_arena *arena, const tp_query *query,
                                  tp_context *ctx)
{
    const tp_descriptor_database *database = query->database;
    const tp_described scan = query->described;
    const size_t count = scan.keypoints.count;
    int8_t *codes = TP_NEW(arena, int8_t, count * scan.width);
    const neighbours found = {TP_NEW(arena, tp_neighbour, count * TP_SHORTLIST),
                              TP_NEW(arena, size_t, count)};
    *matches = (tp_matches){TP_NEW(arena, tp_match, count * NEIGHBOURS), 0};
    if (!codes || !found.at || !found.counts || !matches->at)
        return TP_FAIL_MEMORY(ctx);
    tp_for(count, 16, look_up_keypoint, &(lookup){found, codes, query});
    if (scan.rings)
        return choose_by_rings(matches, arena, found, query, ctx);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < found.counts[i]; k++)
            matches->at[matches->count++] =
                (tp_match){scan.keypoints.at[i],
                           .target = database->keypoints[found.at[i * TP_SHORTLIST + k].index]};
    return TP_OK;
}

/* A match without a heading votes at every one. */
static void cast(tp_pose_accumulator *accumulator, const void *voters, size_t heading)
{
    const tp_matches *matches = voters;
    const float angle = (float)(2 * M_PI * (double)heading / HEADINGS), c = cosf(angle),
                s = sinf(angle);
    for (const tp_match *m = matches->at; m < matches->at + matches->count; m++)
        if (!tp_has_heading(m) || m->heading[0] * c + m->heading[1] * s > TP_HEADING_COSINE)
            tp_vote(accumulator, m->source, m->target, 1);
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
