#include "registration/methods/semantic/consistency.h"

#include "core/statistics.h"

static const float SAME_TURN = 0.035f; /* radians */
/* Any group that matters holds a seed, and a large one needs no second. */
enum { MOST_SEEDS = 4096, LARGE_GROUP = 100 };

typedef struct {
    tp_triangle_pair *pairs; /* by rising angle */
    size_t count;
    bool *grouped;
    uint32_t *members; /* of the group last gathered */
    float consistent_m;
} grouping;

/* The paper's equation 7. Distances alone cannot tell a mirrored or turned correspondence from the
 * right one, so the line between the centroids must also turn as the triangles do. */
static bool are_consistent(const tp_triangle_pair *a, const tp_triangle_pair *b, float consistent_m)
{
    tp_vec3 from = tp_turned(tp_sub(b->centroids[0], a->centroids[0]), a->turn);
    tp_vec3 to = tp_sub(b->centroids[1], a->centroids[1]);
    float length = tp_length(to), slack = consistent_m + SAME_TURN * length;
    return tp_distance2(from, to) < slack * slack && fabsf(tp_length(from) - length) < consistent_m;
}

/* The ungrouped pairs that are consistent with a seed. They lie beside it, round the circle. */
static size_t gather(const grouping *g, size_t seed)
{
    const tp_triangle_pair *own = &g->pairs[seed];
    const float least_cosine = cosf(SAME_TURN);
    size_t size = 0, visited = 1;
    g->members[size++] = (uint32_t)seed;
    for (int forwards = 0; forwards < 2; forwards++)
        for (size_t i = seed; visited < g->count; visited++) {
            if (forwards)
                i = i + 1 < g->count ? i + 1 : 0;
            else
                i = (i > 0 ? i : g->count) - 1;
            if (tp_dot(own->turn, g->pairs[i].turn) < least_cosine)
                break;
            if (!g->grouped[i] && are_consistent(own, &g->pairs[i], g->consistent_m))
                g->members[size++] = (uint32_t)i;
        }
    return size;
}

/* By the sizes of their groups. Returns how many. `covered` is a false flag for each pair. */
static size_t rank_seeds(tp_ranked *seeds, const grouping *g, bool *covered)
{
    size_t count = 0;
    for (size_t i = 0; i < g->count; i += 1 + g->count / MOST_SEEDS) {
        if (covered[i])
            continue;
        const size_t size = gather(g, i);
        for (size_t k = 0; size >= LARGE_GROUP && k < size; k++)
            covered[g->members[k]] = true;
        seeds[count++] = (tp_ranked){-(float)size, (uint32_t)i};
    }
    tp_sort_ranked(seeds, count);
    return count;
}

tp_status tp_group_triangles(tp_triangle_pairs *groups, size_t *count, size_t room, tp_arena *arena,
                             tp_triangle_pairs pairs, float consistent_m, tp_context *ctx)
{
    grouping g = {TP_NEW(arena, tp_triangle_pair, pairs.count), pairs.count,
                  TP_NEW_ZEROED(arena, bool, pairs.count), TP_NEW(arena, uint32_t, pairs.count),
                  consistent_m};
    tp_triangle_pair *out = TP_NEW(arena, tp_triangle_pair, pairs.count);
    tp_ranked *order = TP_NEW(arena, tp_ranked, pairs.count);
    bool *covered = TP_NEW_ZEROED(arena, bool, pairs.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < pairs.count; i++)
        order[i] = (tp_ranked){atan2f(pairs.at[i].turn.y, pairs.at[i].turn.x), i};
    tp_sort_ranked(order, pairs.count);
    for (size_t i = 0; i < pairs.count; i++)
        g.pairs[i] = pairs.at[order[i].item];

    const size_t seeds = rank_seeds(order, &g, covered);
    *count = 0;
    for (size_t i = 0; i < seeds && *count < room; i++) {
        if (g.grouped[order[i].item])
            continue;
        tp_triangle_pairs group = {out, gather(&g, order[i].item)};
        for (size_t k = 0; k < group.count; k++) {
            g.grouped[g.members[k]] = true;
            *out++ = g.pairs[g.members[k]];
        }
        /* A seed at the fringe of an earlier group has lost most of its support to it. */
        if (2 * (float)group.count > -order[i].key)
            groups[(*count)++] = group;
    }
    return TP_OK;
}
