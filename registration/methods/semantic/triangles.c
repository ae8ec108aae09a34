#include "registration/methods/semantic/triangles.h"

#include "core/statistics.h"

/* Beyond these, the errors of a few centimetres in its vertices could turn a triangle far, change
 * the order of its sides, or mirror it. */
static const float SHORTEST_SIDE_M = 2, ISOSCELES_M = 0.2f, LEAST_HEIGHT_M = 0.7f;
/* An error in a vertex changes a large triangle's area more than a small one's, so a bin of areas
 * is as wide as a strip of this width around the triangle. */
static const float AREA_STRIP_M = 0.15f;

/* Far stations share few features, which lie far apart. There is no room for all long triangles, so
 * those are favoured whose longest side falls in one metre of each ten: the same in every scan. */
static const float BAND_M = 1, BAND_PERIOD_M = 10, BAND_FAVOUR = 4;

/* The paper's equation 4, before rounding. */
typedef struct {
    float row, column;
} bin;

static bin bin_of(const tp_triangle *t)
{
    const float *sides = t->sides_m;
    float perimeter = sides[0] + sides[1] + sides[2], half = perimeter / 2;
    float area = sqrtf(fmaxf(half * (half - sides[0]) * (half - sides[1]) * (half - sides[2]), 0));
    return (bin){perimeter / (2 * TP_SIDES_SLACK_M), area / (perimeter * AREA_STRIP_M)};
}

static size_t bucket_of(const tp_triangle_table *table, bool clockwise, size_t row, size_t column)
{
    return tp_mix((uint64_t)row << 32 | column << 1 | clockwise) & (table->bucket_count - 1);
}

static size_t own_bucket(const tp_triangle_table *table, const tp_triangle *t)
{
    bin b = bin_of(t);
    return bucket_of(table, t->clockwise, (size_t)b.row, (size_t)b.column);
}

/* False unless a to b is clearly the longest side, and the triangle would match reliably. */
static bool make_triangle(tp_triangle *t, const tp_feature_line *features, size_t a, size_t b,
                          size_t apex)
{
    tp_vec3 from_a = tp_flat(tp_sub(features[apex].foot.at, features[a].foot.at));
    tp_vec3 from_b = tp_flat(tp_sub(features[apex].foot.at, features[b].foot.at));
    const float to_a = tp_length(from_a), to_b = tp_length(from_b);
    const bool near_b = to_b < to_a;
    const float twice_area = tp_plan_cross(from_a, from_b);
    *t = (tp_triangle){{TP_MIN(to_a, to_b), TP_MAX(to_a, to_b), tp_length(tp_sub(from_a, from_b))},
                       {(uint8_t)(near_b ? a : b), (uint8_t)(near_b ? b : a), (uint8_t)apex},
                       (twice_area < 0) == near_b};
    const float *sides = t->sides_m;
    return sides[2] - sides[1] >= ISOSCELES_M && sides[1] - sides[0] >= ISOSCELES_M &&
           sides[0] >= SHORTEST_SIDE_M && fabsf(twice_area) >= LEAST_HEIGHT_M * sides[2];
}

static float cost_of_side(float length_m)
{
    return fmodf(length_m, BAND_PERIOD_M) < BAND_M ? length_m / BAND_FAVOUR : length_m;
}

/* By their longest sides, from the shortest up: near features are likelier to be seen together. */
static tp_status list_triangles(tp_triangle **list, size_t *count, tp_arena *scratch,
                                tp_feature_lines features, tp_context *ctx)
{
    const uint32_t n = (uint32_t)features.count;
    tp_ranked *sides = TP_NEW(scratch, tp_ranked, features.count * n / 2);
    *list = TP_NEW(scratch, tp_triangle, TP_MOST_TRIANGLES);
    if (scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    size_t side_count = 0;
    for (uint32_t a = 0; a < n; a++)
        for (uint32_t b = 0; b < a; b++)
            sides[side_count++] = (tp_ranked){
                cost_of_side(tp_plan_distance(features.at[a].foot.at, features.at[b].foot.at)),
                a * n + b};
    tp_sort_ranked(sides, side_count);
    *count = 0;
    for (const tp_ranked *side = sides; side < sides + side_count; side++)
        for (size_t apex = 0; apex < n && *count < TP_MOST_TRIANGLES; apex++)
            *count +=
                make_triangle(&(*list)[*count], features.at, side->item / n, side->item % n, apex);
    return TP_OK;
}

static tp_status fill(tp_triangle_table *table, tp_arena *arena, tp_arena *scratch, tp_context *ctx)
{
    tp_triangle *list;
    TP_TRY(list_triangles(&list, &table->count, scratch, table->features, ctx));
    while (table->bucket_count < table->count / 2)
        table->bucket_count *= 2;
    table->triangles = TP_NEW(arena, tp_triangle, table->count);
    table->starts = TP_NEW_ZEROED(arena, uint32_t, table->bucket_count + 1);
    tp_ranked *order = TP_NEW(scratch, tp_ranked, table->count);
    if (arena->failed || scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < table->count; i++) {
        order[i] = (tp_ranked){list[i].sides_m[0], i};
        table->starts[own_bucket(table, &list[i])]++;
    }
    for (size_t b = 0; b < table->bucket_count; b++)
        table->starts[b + 1] += table->starts[b];
    tp_sort_ranked(order, table->count);
    for (size_t i = table->count; i-- > 0;) {
        const tp_triangle *t = &list[order[i].item];
        table->triangles[--table->starts[own_bucket(table, t)]] = *t;
    }
    return TP_OK;
}

tp_status tp_hash_triangles(tp_triangle_table *table, tp_arena *arena, tp_feature_lines features,
                            tp_context *ctx)
{
    *table = (tp_triangle_table){features, .bucket_count = 1};
    tp_arena scratch = {0};
    tp_status status = fill(table, arena, &scratch, ctx);
    tp_arena_free(&scratch);
    return status;
}

/* The first of a bucket's triangles whose shortest side is at least that long. */
static uint32_t first_from(const tp_triangle_table *table, size_t bucket, float side_m)
{
    uint32_t first = table->starts[bucket];
    for (uint32_t end = table->starts[bucket + 1]; first < end;) {
        const uint32_t middle = (first + end) / 2;
        if (table->triangles[middle].sides_m[0] < side_m)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

size_t tp_similar_triangles(uint32_t *found, size_t room, const tp_triangle_table *table,
                            const tp_triangle *triangle)
{
    /* Its own bin, and the three that it lies nearest to. */
    const bin b = bin_of(triangle);
    const size_t row = (size_t)fmaxf(b.row - 0.5f, 0), column = (size_t)fmaxf(b.column - 0.5f, 0);
    const float shortest_m = triangle->sides_m[0];
    size_t buckets[4], count = 0;
    for (size_t k = 0; k < TP_COUNT(buckets); k++) {
        buckets[k] = bucket_of(table, triangle->clockwise, row + k / 2, column + k % 2);
        bool seen = false;
        for (size_t earlier = 0; earlier < k; earlier++)
            seen |= buckets[earlier] == buckets[k];
        const uint32_t end = seen ? 0 : table->starts[buckets[k] + 1];
        for (uint32_t i = first_from(table, buckets[k], shortest_m - TP_SIDES_SLACK_M);
             i < end && table->triangles[i].sides_m[0] < shortest_m + TP_SIDES_SLACK_M; i++)
            if (tp_triangle_difference(triangle, &table->triangles[i]) < TP_SIDES_SLACK_M &&
                table->triangles[i].clockwise == triangle->clockwise && count < room)
                found[count++] = i;
    }
    return count;
}
