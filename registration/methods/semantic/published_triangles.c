/* Section 2.2.1 of the paper: every triangle of a scan's features, and those that correspond. */
#include <stdlib.h>
#include <string.h>

#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "registration/methods/semantic/published.h"

/* The paper names these limits and gives no values. `BIN` serves metres and square metres alike. */
static const float BIN = 2, SHORTEST_SIDE_M = 2, ISOSCELES_M = 0.2f, LEAST_HEIGHT_M = 0.7f,
                   SAME_TURN_COSINE = 0.985f;

static int by_bin(const void *first, const void *second)
{
    const tp_published_triangle *a = first, *b = second;
    if (a->bin != b->bin)
        return a->bin < b->bin ? -1 : 1;
    return memcmp(a->vertices, b->vertices, sizeof a->vertices);
}

/* False for a triangle that is isosceles or nearly flat, or has a short side. */
static bool make_triangle(tp_published_triangle *t, tp_feature_lines features, const size_t of[3])
{
    tp_vec3 at[3];
    tp_ranked sides[3];
    for (size_t k = 0; k < 3; k++)
        at[k] = features.at[of[k]].foot.at;
    for (size_t k = 0; k < 3; k++)
        sides[k] =
            (tp_ranked){tp_length(tp_sub(at[(k + 1) % 3], at[(k + 2) % 3])), (uint32_t)of[k]};
    tp_sort_ranked(sides, 3);
    const float area = tp_length(tp_cross(tp_sub(at[1], at[0]), tp_sub(at[2], at[0]))) / 2,
                perimeter = sides[0].key + sides[1].key + sides[2].key;
    t->bin = (uint64_t)ceilf(perimeter / BIN) << 32 | (uint64_t)ceilf(area / BIN);
    for (size_t k = 0; k < 3; k++)
        t->sides_m[k] = sides[k].key, t->vertices[k] = (uint8_t)sides[k].item;
    return sides[2].key - sides[1].key >= ISOSCELES_M &&
           sides[1].key - sides[0].key >= ISOSCELES_M && sides[0].key >= SHORTEST_SIDE_M &&
           2 * area >= LEAST_HEIGHT_M * sides[2].key;
}

tp_status tp_published_hash(tp_published_scan *scan, tp_arena *arena, tp_context *ctx)
{
    const size_t n = scan->features.count;
    scan->count = 0;
    scan->triangles = TP_NEW(arena, tp_published_triangle, n * (n - 1) * (n - 2) / 6 + 1);
    if (!scan->triangles)
        return TP_FAIL_MEMORY(ctx);
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b < a; b++)
            for (size_t c = 0; c < b; c++)
                scan->count += make_triangle(&scan->triangles[scan->count], scan->features,
                                             (size_t[]){a, b, c});
    qsort(scan->triangles, scan->count, sizeof *scan->triangles, by_bin);
    return TP_OK;
}

static size_t first_in_bin(const tp_published_scan *scan, uint64_t bin)
{
    size_t first = 0;
    for (size_t end = scan->count; first < end;) {
        const size_t middle = (first + end) / 2;
        if (scan->triangles[middle].bin < bin)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

/* The most similar triangle by equation 5, and whether it leads the next as equation 6 asks. */
typedef struct {
    size_t index;
    float difference_m;
    bool is_clear;
} most_similar;

/* In the triangle's bin and the eight around it. */
static most_similar search(const tp_published_scan *scan, const tp_published_triangle *t,
                           float lead)
{
    most_similar best = {0, INFINITY, false};
    float second_m = INFINITY;
    for (uint64_t row = 0; row < 3; row++) {
        const uint64_t middle = t->bin + (row << 32) - ((uint64_t)1 << 32);
        for (size_t i = first_in_bin(scan, middle - 1);
             i < scan->count && scan->triangles[i].bin <= middle + 1; i++) {
            const float *a = t->sides_m, *b = scan->triangles[i].sides_m;
            const float gap_m = fabsf(a[0] - b[0]) + fabsf(a[1] - b[1]) + fabsf(a[2] - b[2]);
            second_m = TP_MIN(second_m, TP_MAX(gap_m, best.difference_m));
            if (gap_m < best.difference_m)
                best.index = i, best.difference_m = gap_m;
        }
    }
    best.is_clear = second_m > best.difference_m && second_m >= lead * best.difference_m;
    return best;
}

/* Returns whether the pair meets constraint 3. */
static bool pair_up(tp_triangle_pair *pair, const tp_published_scan *const scans[2],
                    const size_t triangles[2])
{
    const tp_section_mark *feet[2][3];
    *pair = (tp_triangle_pair){0};
    for (size_t side = 0; side < 2; side++)
        for (size_t k = 0; k < 3; k++) {
            const uint8_t vertex = scans[side]->triangles[triangles[side]].vertices[k];
            (side ? pair->target : pair->source)[k] = vertex;
            feet[side][k] = &scans[side]->features.at[vertex].foot;
            pair->centroids[side] =
                tp_add(pair->centroids[side], tp_scale(feet[side][k]->at, 1.0f / 3));
        }
    for (size_t k = 0; k < 3; k++)
        pair->turn =
            tp_add(pair->turn, tp_turn_between(tp_sub(feet[0][k]->at, pair->centroids[0]),
                                               tp_sub(feet[1][k]->at, pair->centroids[1])));
    pair->turn = tp_scale(pair->turn, 1 / (tp_length(pair->turn) + 1e-9f));
    for (size_t k = 0; k < 3; k++) {
        if (feet[0][k]->kind != feet[1][k]->kind)
            return false;
        for (size_t w = 0; w < feet[0][k]->kind; w++)
            if (tp_dot(tp_turned(feet[0][k]->walls[w], pair->turn), feet[1][k]->walls[w]) <
                SAME_TURN_COSINE)
                return false;
    }
    return true;
}

typedef struct {
    tp_ranked *found;
    const tp_published_scan *const *scans;
    float lead;
} mutual_search;

static void match_triangle(void *user, size_t s)
{
    const mutual_search *m = user;
    const tp_published_scan *const *scans = m->scans, *source = scans[0], *target = scans[1];
    const float lead = m->lead;
    tp_ranked *found = m->found;
    const most_similar there = search(target, &source->triangles[s], lead);
    found[s] = (tp_ranked){INFINITY, (uint32_t)s};
    if (!there.is_clear || !pair_up(&(tp_triangle_pair){0}, scans, (size_t[]){s, there.index}))
        return;
    const most_similar back = search(source, &target->triangles[there.index], lead);
    if (back.is_clear && back.index == s)
        found[s].key = there.difference_m;
}

tp_status tp_published_match(tp_triangle_pairs *pairs, tp_arena *arena,
                             const tp_published_scan *source, const tp_published_scan *target,
                             float lead, tp_context *ctx)
{
    const tp_published_scan *const scans[] = {source, target};
    tp_ranked *found = TP_NEW(arena, tp_ranked, source->count);
    if (!found)
        return TP_FAIL_MEMORY(ctx);
    tp_for(source->count, 1024, match_triangle, &(mutual_search){found, scans, lead});
    size_t count = 0;
    for (size_t s = 0; s < source->count; s++)
        if (found[s].key < INFINITY)
            found[count++] = found[s];
    tp_sort_ranked(found, count);
    *pairs = (tp_triangle_pairs){TP_NEW(arena, tp_triangle_pair, count), count};
    if (!pairs->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        const size_t s = found[i].item;
        pair_up(&pairs->at[i], scans,
                (size_t[]){s, search(target, &source->triangles[s], lead).index});
    }
    return tp_check_cancelled(ctx);
}
