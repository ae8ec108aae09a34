#include "registration/semantic/triangles.h"

#define MOST_TRIANGLES (size_t)100000
enum { LONGEST_SIDE_M = 200 };
#define SHORTEST_SIDE_M 2
#define ISOSCELES_M 0.2f
#define LEAST_HEIGHT_M 0.7f

/* The paper's equation 4. An error in a vertex changes a large triangle's area more than a small
 * one's, so the area's bins widen with the perimeter. */
typedef struct {
    float perimeter, area; /* in bins */
} bin;

static float area_m2(const tp_triangle *t)
{
    float half = (t->sides_m[0] + t->sides_m[1] + t->sides_m[2]) / 2;
    return sqrtf(
        fmaxf(half * (half - t->sides_m[0]) * (half - t->sides_m[1]) * (half - t->sides_m[2]), 0));
}

static bin bin_of(const tp_triangle *t)
{
    float perimeter = t->sides_m[0] + t->sides_m[1] + t->sides_m[2];
    return (bin){perimeter / (2 * TP_SIDES_SLACK_M), area_m2(t) / (perimeter * 0.15f)};
}

static size_t bucket_of(const tp_triangle_table *table, uint8_t type, size_t row, size_t column)
{
    return tp_mix((uint64_t)row << 32 | column << 8 | type) & (table->bucket_count - 1);
}

static size_t own_bucket(const tp_triangle_table *table, const tp_triangle *t)
{
    bin b = bin_of(t);
    return bucket_of(table, t->type, (size_t)b.perimeter, (size_t)b.area);
}

static void order_pair(tp_triangle *t, size_t i, size_t j)
{
    if (t->sides_m[i] > t->sides_m[j]) {
        const tp_triangle old = *t;
        t->sides_m[i] = old.sides_m[j], t->vertices[i] = old.vertices[j];
        t->sides_m[j] = old.sides_m[i], t->vertices[j] = old.vertices[i];
    }
}

/* Fills in the rest from the vertices. False if the triangle would not match reliably. */
static bool complete(tp_triangle *t, const tp_feature_line *features)
{
    for (size_t k = 0; k < 3; k++)
        t->sides_m[k] = tp_plan_distance(features[t->vertices[(k + 1) % 3]].foot.at,
                                         features[t->vertices[(k + 2) % 3]].foot.at);
    order_pair(t, 0, 1), order_pair(t, 1, 2), order_pair(t, 0, 1);
    tp_vec3 at[3];
    for (size_t k = 0; k < 3; k++) {
        const tp_mark *foot = &features[t->vertices[k]].foot;
        at[k] = foot->at;
        t->type |= (uint8_t)((foot->kind == TP_MARK_POLE) << k);
    }
    float twice_area = tp_plan_cross(tp_sub(at[1], at[0]), tp_sub(at[2], at[0]));
    t->type |= (uint8_t)((twice_area < 0) << 3);
    const float *sides = t->sides_m;
    return sides[0] >= SHORTEST_SIDE_M && sides[2] < LONGEST_SIDE_M &&
           fminf(sides[1] - sides[0], sides[2] - sides[1]) >= ISOSCELES_M &&
           fabsf(twice_area) >= LEAST_HEIGHT_M * sides[2];
}

/* Steps through every three features, and stops at each usable triangle. Start it zeroed. */
typedef struct {
    size_t i, j, k;
} triple;

static bool next_triangle(tp_triangle *t, triple *at, tp_feature_lines features, float longest_m)
{
    const tp_feature_line *f = features.at;
    for (; at->i < features.count; at->i++, at->j = 0)
        for (; at->j < at->i; at->j++, at->k = 0) {
            if (tp_plan_distance(f[at->i].foot.at, f[at->j].foot.at) >= longest_m)
                continue;
            while (at->k < at->j) {
                *t = (tp_triangle){.vertices = {(uint8_t)at->i, (uint8_t)at->j, (uint8_t)at->k++}};
                if (complete(t, f) && t->sides_m[2] < longest_m)
                    return true;
            }
        }
    return false;
}

/* The longest side, in whole metres, that leaves no more than MOST_TRIANGLES. */
static float limit_sides(size_t *count, tp_feature_lines features)
{
    size_t by_side[LONGEST_SIDE_M] = {0}, limit = 0;
    tp_triangle t;
    for (triple at = {0}; next_triangle(&t, &at, features, LONGEST_SIDE_M);)
        by_side[(size_t)t.sides_m[2]]++;
    for (*count = 0; limit < LONGEST_SIDE_M && *count + by_side[limit] <= MOST_TRIANGLES; limit++)
        *count += by_side[limit];
    return (float)limit;
}

tp_status tp_hash_triangles(tp_triangle_table *table, tp_arena *arena, tp_feature_lines features,
                            tp_context *ctx)
{
    *table = (tp_triangle_table){features, .bucket_count = 1};
    const float longest_m = limit_sides(&table->count, features);
    while (table->bucket_count < table->count / 2)
        table->bucket_count *= 2;
    table->triangles = TP_NEW(arena, tp_triangle, table->count);
    table->starts = TP_NEW_ZEROED(arena, uint32_t, table->bucket_count + 1);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_triangle t;
    for (triple at = {0}; next_triangle(&t, &at, features, longest_m);)
        table->starts[own_bucket(table, &t)]++;
    for (size_t b = 0; b < table->bucket_count; b++)
        table->starts[b + 1] += table->starts[b];
    for (triple at = {0}; next_triangle(&t, &at, features, longest_m);)
        table->triangles[--table->starts[own_bucket(table, &t)]] = t;
    return TP_OK;
}

size_t tp_similar_triangles(uint32_t *found, size_t room, const tp_triangle_table *table,
                            const tp_triangle *triangle)
{
    /* Its own bin, and the three that it lies nearest to. */
    const bin b = bin_of(triangle);
    const size_t row = (size_t)fmaxf(b.perimeter - 0.5f, 0),
                 column = (size_t)fmaxf(b.area - 0.5f, 0);
    const float slack = TP_SIDES_SLACK_M;
    size_t buckets[4], count = 0;
    for (size_t k = 0; k < 4; k++) {
        size_t bucket = buckets[k] = bucket_of(table, triangle->type, row + k / 2, column + k % 2);
        bool seen = false;
        for (size_t earlier = 0; earlier < k; earlier++)
            seen |= buckets[earlier] == bucket;
        for (uint32_t i = table->starts[bucket]; !seen && i < table->starts[bucket + 1]; i++)
            if (tp_triangle_difference(triangle, &table->triangles[i]) < slack &&
                table->triangles[i].type == triangle->type && count < room)
                found[count++] = i;
    }
    return count;
}
