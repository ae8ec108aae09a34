#include "geometry/kdtree.h"

#include "core/random.h"

enum { LEAF = 16 };

/* Moves the points for which `below` or, failing that, equality holds to the front. No branch
 * depends on the data, which is what a median split of random points would mispredict. */
static size_t partition(tp_kd_point *points, size_t count, size_t axis, float pivot, bool or_equal)
{
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        tp_kd_point p = points[i];
        points[i] = points[front];
        points[front] = p;
        front += or_equal ? p.at[axis] <= pivot : p.at[axis] < pivot;
    }
    return front;
}

/* Leaves no point before `rank` larger along the axis than any from `rank` on. */
static void select_rank(tp_kd_point *points, size_t count, size_t axis, size_t rank)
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

static uint32_t widest_axis(const tp_kd_point *points, size_t count)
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

static void split(tp_kd_split *splits, size_t node, tp_kd_point *points, size_t count)
{
    if (count <= LEAF)
        return;
    size_t half = count / 2;
    tp_kd_split s = {-INFINITY, INFINITY, widest_axis(points, count)};
    select_rank(points, count, s.axis, half);
    for (size_t i = 0; i < half; i++)
        s.left_max = TP_MAX(s.left_max, points[i].at[s.axis]);
    for (size_t i = half; i < count; i++)
        s.right_min = TP_MIN(s.right_min, points[i].at[s.axis]);
    splits[node] = s;
    split(splits, 2 * node, points, half);
    split(splits, 2 * node + 1, points + half, count - half);
}

tp_status tp_kdtree_build(tp_kdtree *tree, tp_arena *arena, const tp_vec3 *points, size_t count,
                          tp_context *ctx)
{
    size_t leaves = 1;
    while (leaves * LEAF < count)
        leaves *= 2;
    *tree =
        (tp_kdtree){TP_NEW(arena, tp_kd_point, count), TP_NEW(arena, tp_kd_split, leaves), count};
    if (!tree->points || !tree->splits || count > UINT32_MAX)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        tree->points[i] = (tp_kd_point){{points[i].x, points[i].y, points[i].z}, (uint32_t)i};
    split(tree->splits, 1, tree->points, count);
    return TP_OK;
}

typedef struct {
    const tp_kd_split *splits;
    float query[3];
    float gap2[3]; /* from the query to the current node's box, per axis */
    float bound2;  /* only points nearer than this are wanted */
    size_t count, room;
    tp_neighbour *nearest; /* either these, kept sorted... */
    uint32_t *within;      /* ...or these */
} search;

static inline float distance2_to(const float query[3], const tp_kd_point *p)
{
    float x = p->at[0] - query[0], y = p->at[1] - query[1], z = p->at[2] - query[2];
    return x * x + y * y + z * z;
}

static inline void scan_within(search *s, const tp_kd_point *points, size_t count)
{
    size_t found = s->count;
    for (size_t i = 0; i < count && found < s->room; i++) {
        s->within[found] = points[i].index;
        found += distance2_to(s->query, &points[i]) < s->bound2;
    }
    s->count = found;
    if (found == s->room)
        s->bound2 = 0;
}

static inline void scan_nearest(search *s, const tp_kd_point *points, size_t count)
{
    const float query[3] = {s->query[0], s->query[1], s->query[2]};
    tp_neighbour near[LEAF + 1], *nearest = s->nearest;
    size_t candidates = 0, found = s->count, room = s->room;
    float bound2 = s->bound2;
    for (size_t i = 0; i < count; i++) {
        near[candidates] = (tp_neighbour){distance2_to(query, &points[i]), points[i].index};
        candidates += near[candidates].distance2 < bound2;
    }
    for (size_t i = 0; i < candidates; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): written just above */
        if (near[i].distance2 >= bound2)
            continue;
        size_t place = found < room ? found++ : room - 1;
        for (; place > 0 && nearest[place - 1].distance2 > near[i].distance2; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = near[i];
        if (found == room)
            bound2 = nearest[room - 1].distance2;
    }
    s->count = found;
    s->bound2 = bound2;
}

static void visit(search *s, size_t node, const tp_kd_point *points, size_t count)
{
    if (count <= LEAF) {
        if (s->within)
            scan_within(s, points, count);
        else if (s->nearest)
            scan_nearest(s, points, count);
        return;
    }
    tp_kd_split at = s->splits[node];
    float to_left = s->query[at.axis] - at.left_max, to_right = at.right_min - s->query[at.axis];
    bool right = to_right < to_left;
    size_t half = count / 2, rest = count - half;
    visit(s, 2 * node + right, points + (right ? half : 0), right ? rest : half);

    float gap = TP_MAX(to_left, to_right), before = s->gap2[at.axis];
    s->gap2[at.axis] = gap * gap;
    if (s->gap2[0] + s->gap2[1] + s->gap2[2] < s->bound2)
        visit(s, 2 * node + !right, points + (right ? 0 : half), right ? half : rest);
    s->gap2[at.axis] = before;
}

static size_t run(search *s, const tp_kdtree *tree)
{
    if (s->room > 0)
        visit(s, 1, tree->points, tree->count);
    return s->count;
}

size_t tp_kdtree_nearest(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query, size_t k,
                         float reach)
{
    return run(&(search){tree->splits,
                         {query.x, query.y, query.z},
                         .bound2 = reach * reach,
                         .room = k,
                         .nearest = found},
               tree);
}

size_t tp_kdtree_within(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 query,
                        float reach)
{
    return run(&(search){tree->splits,
                         {query.x, query.y, query.z},
                         .bound2 = reach * reach,
                         .room = room,
                         .within = found},
               tree);
}

typedef struct {
    const tp_kd_split *splits;
    float centre[3], reach[3];
    uint32_t *found;
    size_t count, room;
} cylinder_search;

/* It is meant for hundreds of points, so it prunes by the cylinder's box and scans long runs. */
static void visit_cylinder(cylinder_search *s, size_t node, const tp_kd_point *points, size_t count)
{
    if (count > 2 * (size_t)LEAF) {
        const tp_kd_split at = s->splits[node];
        if (s->centre[at.axis] - s->reach[at.axis] <= at.left_max)
            visit_cylinder(s, 2 * node, points, count / 2);
        if (s->centre[at.axis] + s->reach[at.axis] >= at.right_min)
            visit_cylinder(s, 2 * node + 1, points + count / 2, count - count / 2);
        return;
    }
    const float radius2 = s->reach[0] * s->reach[0];
    size_t found = s->count;
    for (size_t i = 0; i < count && found < s->room; i++) {
        const float x = points[i].at[0] - s->centre[0], y = points[i].at[1] - s->centre[1];
        s->found[found] = points[i].index;
        found += (size_t)((x * x + y * y < radius2) &
                          (fabsf(points[i].at[2] - s->centre[2]) < s->reach[2]));
    }
    s->count = found;
}

size_t tp_kdtree_in_cylinder(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 centre,
                             float radius, float height)
{
    cylinder_search s = {
        tree->splits, {centre.x, centre.y, centre.z}, {radius, radius, height}, .room = room};
    s.found = found;
    visit_cylinder(&s, 1, tree->points, tree->count);
    return s.count;
}
