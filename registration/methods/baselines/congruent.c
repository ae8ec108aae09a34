#include "registration/methods/baselines/congruent.h"

enum { MOST_CROSSINGS = 256 };
static const float END_SHARE = 0.15f, FLATTEST_COSINE = 0.87f;

static float angle_between_lines(tp_vec3 a, tp_vec3 b)
{
    return acosf(fminf(fabsf(tp_dot(a, b)), 1));
}

static tp_vec3 direction(tp_vec3 from, tp_vec3 to)
{
    const tp_vec3 line = tp_sub(to, from);
    return tp_scale(line, 1 / fmaxf(tp_length(line), 1e-20f));
}

static tp_vec3 between(tp_vec3 from, tp_vec3 to, float share)
{
    return tp_add(from, tp_scale(tp_sub(to, from), share));
}

static tp_point_pair measure(const tp_vec3 at[2], const tp_vec3 normals[2])
{
    const tp_vec3 line = direction(at[0], at[1]);
    return (tp_point_pair){
        .length_m = tp_length(tp_sub(at[1], at[0])),
        .slants = {angle_between_lines(normals[0], line), angle_between_lines(normals[1], line)},
        .twist = angle_between_lines(normals[0], normals[1])};
}

tp_status tp_index_point_pairs(tp_point_pairs *segments, tp_arena *arena, const tp_surface *sample,
                               float longest_m, tp_context *ctx)
{
    const tp_points points = sample->points;
    tp_ranked *ranked = TP_NEW(arena, tp_ranked, points.count * points.count / 2);
    if (!ranked)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (uint32_t i = 0; i < points.count; i++)
        for (uint32_t j = 0; j < i; j++) {
            const float length2 = tp_distance2(points.at[i], points.at[j]);
            if (length2 < longest_m * longest_m)
                ranked[count++] = (tp_ranked){length2, i << 16 | j};
        }
    tp_sort_ranked(ranked, count);
    *segments = (tp_point_pairs){sample, TP_NEW(arena, tp_point_pair, count), count};
    if (!segments->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t k = 0; k < count; k++) {
        const uint16_t i = (uint16_t)(ranked[k].item >> 16), j = (uint16_t)ranked[k].item;
        segments->at[k] = measure((tp_vec3[]){points.at[i], points.at[j]},
                                  (tp_vec3[]){sample->shapes[i].normal, sample->shapes[j].normal});
        segments->at[k].ends[0] = i, segments->at[k].ends[1] = j;
    }
    return TP_OK;
}

bool tp_cross_diagonals(tp_base *base, float gap_m)
{
    const tp_vec3 *at = base->at;
    const tp_vec3 u = tp_sub(at[1], at[0]), v = tp_sub(at[3], at[2]), w = tp_sub(at[2], at[0]);
    const float uu = tp_dot(u, u), uv = tp_dot(u, v), vv = tp_dot(v, v);
    if (uv * uv >= FLATTEST_COSINE * FLATTEST_COSINE * uu * vv)
        return false;
    base->shares[0] = (vv * tp_dot(u, w) - uv * tp_dot(v, w)) / (uu * vv - uv * uv);
    base->shares[1] = (uv * tp_dot(u, w) - uu * tp_dot(v, w)) / (uu * vv - uv * uv);
    return fmaxf(fabsf(base->shares[0] - 0.5f), fabsf(base->shares[1] - 0.5f)) < 0.5f - END_SHARE &&
           tp_distance2(between(at[0], at[1], base->shares[0]),
                        between(at[2], at[3], base->shares[1])) < gap_m * gap_m;
}

/* The first segment that is no shorter. */
static size_t find_length(const tp_point_pairs *segments, float length_m)
{
    size_t low = 0, high = segments->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (segments->at[middle].length_m < length_m)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The directed segments that could be one diagonal of the base. */
typedef struct {
    uint16_t (*ends)[2];
    tp_vec3 *crossings, *directions;
    size_t count;
} diagonals;

static diagonals find_diagonals(tp_arena *scratch, const tp_point_pairs *segments,
                                const tp_base *base, size_t which, float tolerance_m,
                                float tolerance_rad)
{
    const tp_point_pair wanted = measure(base->at + 2 * which, base->normals + 2 * which);
    const size_t first = find_length(segments, wanted.length_m - tolerance_m),
                 end = find_length(segments, wanted.length_m + tolerance_m),
                 room = 2 * (end - first);
    const tp_vec3 *points = segments->sample->points.at;
    diagonals found = {(uint16_t(*)[2])TP_NEW(scratch, uint16_t, 2 * room),
                       TP_NEW(scratch, tp_vec3, room), TP_NEW(scratch, tp_vec3, room), 0};
    for (const tp_point_pair *s = segments->at + first; s < segments->at + end && !scratch->failed;
         s++)
        for (size_t from = 0; from < 2 && fabsf(s->twist - wanted.twist) < tolerance_rad; from++) {
            if (fabsf(s->slants[from] - wanted.slants[0]) >= tolerance_rad ||
                fabsf(s->slants[1 - from] - wanted.slants[1]) >= tolerance_rad)
                continue;
            const uint16_t a = s->ends[from], b = s->ends[1 - from];
            found.ends[found.count][0] = a, found.ends[found.count][1] = b;
            found.crossings[found.count] = between(points[a], points[b], base->shares[which]);
            found.directions[found.count++] = direction(points[a], points[b]);
        }
    return found;
}

/* Equal lengths and shares make a set affinely congruent; an equal angle makes it rigidly so. */
tp_status tp_find_congruent(tp_four_point_sets *quads, tp_arena *scratch,
                            const tp_point_pairs *segments, const tp_base *base, float tolerance_m,
                            float tolerance_rad, tp_context *ctx)
{
    const tp_vec3 *at = base->at;
    const diagonals a = find_diagonals(scratch, segments, base, 0, tolerance_m, tolerance_rad),
                    b = find_diagonals(scratch, segments, base, 1, tolerance_m, tolerance_rad);
    quads->count = 0;
    if (scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    if (a.count == 0 || b.count == 0)
        return TP_OK;
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, scratch, a.crossings, a.count, ctx));
    const float angle = acosf(tp_dot(direction(at[0], at[1]), direction(at[2], at[3]))),
                slack = 2 * tolerance_m /
                        sqrtf(fminf(tp_distance2(at[0], at[1]), tp_distance2(at[2], at[3]))),
                least = cosf(fminf(angle + slack, (float)M_PI)),
                most = cosf(fmaxf(angle - slack, 0));
    for (size_t j = 0; j < b.count && quads->count < quads->room; j++) {
        uint32_t near[MOST_CROSSINGS];
        const size_t count =
            tp_kdtree_within(near, MOST_CROSSINGS, &tree, b.crossings[j], tolerance_m);
        for (size_t k = 0; k < count && quads->count < quads->room; k++) {
            const float cosine = tp_dot(a.directions[near[k]], b.directions[j]);
            if (cosine > least && cosine < most)
                quads->at[quads->count++] = (tp_four_points){
                    {a.ends[near[k]][0], a.ends[near[k]][1], b.ends[j][0], b.ends[j][1]}};
        }
    }
    return TP_OK;
}
