#include "geometry/kdtree.h"

#include <stdlib.h>

#include "core/random.h"
#include "core/threads/parallel.h"

typedef struct {
    float at[3];
    uint32_t index;
} kd_point;

/* Moves the points for which `below` or, failing that, equality holds to the front. No branch
 * depends on the data, which is what a median split of random points would mispredict. */
static size_t partition(kd_point *points, size_t count, size_t axis, float pivot, bool or_equal)
{
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        kd_point p = points[i];
        points[i] = points[front];
        points[front] = p;
        front += or_equal ? p.at[axis] <= pivot : p.at[axis] < pivot;
    }
    return front;
}

/* Leaves no point before `rank` larger along the axis than any from `rank` on. */
static void select_rank(kd_point *points, size_t count, size_t axis, size_t rank)
{
    tp_random random = {count};
    while (rank > 0 && rank < count) {
        float a = points[tp_random_below(&random, count)].at[axis];
        float b = points[tp_random_below(&random, count)].at[axis];
        float c = points[tp_random_below(&random, count)].at[axis];
        float low = TP_MIN(a, b), high = TP_MAX(a, b), pivot = c < low ? low : TP_MIN(c, high);
        size_t front = partition(points, count, axis, pivot, false);
        if (front == 0) { /* the pivot is the smallest value: set all its copies aside */
            front = partition(points, count, axis, pivot, true);
            if (front >= rank || front == 0)
                return;
        }
        if (rank < front) {
            count = front;
        } else {
            points += front;
            count -= front;
            rank -= front;
        }
    }
}

static uint32_t widest_axis(const kd_point *points, size_t count)
{
    float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0, step = 1 + count / 64; i < count; i += step)
        for (size_t a = 0; a < 3; a++) {
            low[a] = TP_MIN(low[a], points[i].at[a]);
            high[a] = TP_MAX(high[a], points[i].at[a]);
        }
    uint32_t axis = high[1] - low[1] > high[0] - low[0];
    return high[2] - low[2] > high[axis] - low[axis] ? 2 : axis;
}

typedef struct {
    tp_kd_split *splits;
    size_t node;
    kd_point *points;
    size_t count;
} parent;

static void split(tp_kd_split *splits, size_t node, kd_point *points, size_t count);

static void split_child(void *user, size_t right)
{
    const parent *p = user;
    const size_t half = p->count / 2;
    split(p->splits, 2 * p->node + right, p->points + right * half, right ? p->count - half : half);
}

static void split(tp_kd_split *splits, size_t node, kd_point *points, size_t count)
{
    enum { SHARED_POINTS = 2048 };
    if (count <= TP_KD_LEAF)
        return;
    size_t half = count / 2;
    tp_kd_split s = {-INFINITY, INFINITY, widest_axis(points, count)};
    select_rank(points, count, s.axis, half);
    for (size_t i = 0; i < half; i++)
        s.left_max = TP_MAX(s.left_max, points[i].at[s.axis]);
    for (size_t i = half; i < count; i++)
        s.right_min = TP_MIN(s.right_min, points[i].at[s.axis]);
    splits[node] = s;
    parent p = {splits, node, points, count};
    if (count >= SHARED_POINTS)
        tp_for(2, 1, split_child, &p);
    else
        split_child(&p, 0), split_child(&p, 1);
}

/* Gives the parent of `node` its box. */
static void set_box(tp_kd_boxes *boxes, size_t node, size_t axis, const float *lows,
                    const float *highs, size_t count)
{
    float low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < count; i++)
        low = lows[i] < low ? lows[i] : low, high = highs[i] > high ? highs[i] : high;
    boxes[(node - 1) / TP_KD_WAYS].low[axis][(node - 1) % TP_KD_WAYS] = low;
    boxes[(node - 1) / TP_KD_WAYS].high[axis][(node - 1) % TP_KD_WAYS] = high;
}

static bool box_runs(tp_kdtree *tree, tp_arena *arena)
{
    size_t runs = 1, first_run = 1;
    while (runs * TP_KD_RUN < tree->count)
        runs *= 2;
    for (size_t room = TP_KD_WAYS; room < runs; room *= TP_KD_WAYS)
        first_run += room;
    const size_t used = (first_run + runs - 2) / TP_KD_WAYS + 1;
    uint32_t *starts = TP_NEW(arena, uint32_t, runs + 1);
    tp_kd_boxes *boxes = TP_NEW(arena, tp_kd_boxes, used);
    if (!starts || !boxes)
        return false;
    starts[0] = 0, starts[runs] = (uint32_t)tree->count;
    for (size_t step = runs; step > 1; step /= 2)
        for (size_t r = 0; r < runs; r += step)
            starts[r + step / 2] = starts[r] + (starts[r + step] - starts[r]) / 2;
    for (size_t node = used * TP_KD_WAYS; node > 0; node--)
        for (size_t axis = 0; axis < 3; axis++) {
            const size_t run = node - first_run;
            if (node < used)
                set_box(boxes, node, axis, boxes[node].low[axis], boxes[node].high[axis],
                        TP_KD_WAYS);
            else if (run < runs)
                set_box(boxes, node, axis, tree->columns[axis] + starts[run],
                        tree->columns[axis] + starts[run], starts[run + 1] - starts[run]);
            else
                set_box(boxes, node, axis, NULL, NULL, 0);
        }
    tree->boxes = boxes, tree->run_starts = starts, tree->first_run = first_run;
    return true;
}

tp_status tp_kdtree_build(tp_kdtree *tree, tp_arena *arena, const tp_vec3 *points, size_t count,
                          tp_context *ctx)
{
    size_t leaves = 1;
    while (leaves * TP_KD_LEAF < count)
        leaves *= 2;
    const size_t length = count + TP_KD_RUN;
    float *columns = TP_NEW(arena, float, 3 * length);
    uint32_t *order = TP_NEW(arena, uint32_t, count);
    tp_kd_split *splits = TP_NEW(arena, tp_kd_split, leaves);
    kd_point *sorted =
        columns && order && splits && count <= UINT32_MAX ? tp_alloc(count, sizeof *sorted) : NULL;
    *tree = (tp_kdtree){0};
    if (!sorted)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        sorted[i] = (kd_point){{points[i].x, points[i].y, points[i].z}, (uint32_t)i};
    split(splits, 1, sorted, count);
    for (size_t i = 0; i < count; i++) {
        order[i] = sorted[i].index;
        for (size_t axis = 0; axis < 3; axis++)
            columns[axis * length + i] = sorted[i].at[axis];
    }
    free(sorted);
    for (size_t i = 0; i < 3 * (size_t)TP_KD_RUN; i++)
        columns[i / TP_KD_RUN * length + count + i % TP_KD_RUN] = INFINITY;
    *tree = (tp_kdtree){
        {columns, columns + length, columns + 2 * length}, order, splits, .count = count};
    return box_runs(tree, arena) ? TP_OK : TP_FAIL_MEMORY(ctx);
}
