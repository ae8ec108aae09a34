/* The searches of a k-d tree. Their cost is mostly that of branches that the processor guesses
 * wrongly, so they measure whole runs of points in vectors, and choose among those without any. */
#include <string.h>

#include "core/clones.h"
#include "geometry/kdtree.h"

#define INLINE static inline __attribute__((always_inline))

enum { RUN = TP_KD_RUN, WAYS = TP_KD_WAYS, DEEPEST = 32, FEW = 16, POOL = 2 * RUN };

/* Squares are compared as their bits, which rise with them. Those of a NaN are above all others. */
INLINE uint32_t bits_of(float square)
{
    uint32_t bits;
    memcpy(&bits, &square, sizeof bits);
    return bits;
}

INLINE float square_of(uint32_t bits)
{
    float square;
    memcpy(&square, &bits, sizeof square);
    return square;
}

typedef struct {
    float gap2[3]; /* from the query to its box, per axis */
    uint32_t node, first, count;
} branch;

/* The leaves that may hold a point within `bound2`, the nearer side of each split first. */
typedef struct {
    const tp_kdtree *tree;
    float query[3], bound2;
    size_t waiting;
    branch *stack; /* DEEPEST */
} walk;

INLINE walk begin_walk(branch *stack, const tp_kdtree *tree, tp_vec3 query, float reach)
{
    stack[0] = (branch){.node = 1, .count = (uint32_t)tree->count};
    return (walk){tree, {query.x, query.y, query.z}, reach * reach, tree->count > 0, stack};
}

INLINE bool next_leaf(size_t *leaf_first, size_t *leaf_count, walk *w)
{
    const branch *top;
    do {
        if (w->waiting == 0)
            return false;
        top = &w->stack[--w->waiting];
    } while (!(top->gap2[0] + top->gap2[1] + top->gap2[2] < w->bound2));
    const float gap2[3] = {top->gap2[0], top->gap2[1], top->gap2[2]};
    uint32_t node = top->node, first = top->first, count = top->count;
    while (count > TP_KD_LEAF) {
        const tp_kd_split at = w->tree->splits[node];
        const float to_left = w->query[at.axis] - at.left_max,
                    to_right = at.right_min - w->query[at.axis];
        const uint32_t right = to_right < to_left, half = count / 2, near = half + (count & right);
        const float gap = TP_MAX(to_left, to_right);
        branch *far = &w->stack[w->waiting];
        *far = (branch){{gap2[0], gap2[1], gap2[2]},
                        2 * node + !right,
                        first + (half & (right - 1)),
                        count - near};
        far->gap2[at.axis] = gap * gap;
        w->waiting += gap * gap < w->bound2;
        node = 2 * node + right, first += half & -right, count = near;
    }
    *leaf_first = first, *leaf_count = count;
    return true;
}

INLINE void measure_run(uint32_t *restrict keys, const tp_kdtree *tree, tp_vec3 q, size_t first)
{
    const float *xs = tree->columns[0] + first, *ys = tree->columns[1] + first,
                *zs = tree->columns[2] + first;
    float squares[RUN];
#pragma omp simd
    for (size_t i = 0; i < RUN; i++)
        squares[i] = (xs[i] - q.x) * (xs[i] - q.x) + (ys[i] - q.y) * (ys[i] - q.y) +
                     (zs[i] - q.z) * (zs[i] - q.z);
    memcpy(keys, squares, sizeof squares);
}

/* Bit i is set for each of the first `count` keys that is below the bound. */
INLINE uint32_t find_below(const uint32_t keys[RUN], size_t count, uint32_t bound)
{
    uint32_t below = 0;
    for (uint32_t i = 0; i < RUN; i++)
        below |= (uint32_t)(keys[i] < bound) << i;
    return below & UINT32_MAX >> (RUN - count);
}

typedef float floats __attribute__((vector_size(4 * WAYS), may_alias));
typedef int32_t ints __attribute__((vector_size(4 * WAYS), may_alias));

/* The runs whose boxes lie within a bound, the nearest child of each box first. A child's key is
 * its distance, rounded down to make room for its number. Keys below `taken` are done with. */
typedef struct {
    ints keys[DEEPEST / 2];
    uint32_t taken[DEEPEST / 2];
} box_levels;

typedef struct {
    box_levels *levels;
    const tp_kdtree *tree;
    tp_vec3 query;
    size_t node, level;
} box_walk;

INLINE void enter_box(const box_walk *w)
{
    const tp_kd_boxes *boxes = &w->tree->boxes[w->node];
    const float query[3] = {w->query.x, w->query.y, w->query.z};
    floats squares = {0};
    for (size_t axis = 0; axis < 3; axis++) {
        const ints below = (ints)(*(const floats *)boxes->low[axis] - query[axis]),
                   above = (ints)(query[axis] - *(const floats *)boxes->high[axis]);
        const floats gap = (floats)((below & ~(below >> 31)) | (above & ~(above >> 31)));
        squares += gap * gap;
    }
    w->levels->keys[w->level] =
        ((ints)squares & (INT32_MAX - (WAYS - 1))) | (ints){0, 1, 2, 3, 4, 5, 6, 7};
    w->levels->taken[w->level] = 0;
}

INLINE bool next_run(size_t *run, box_walk *w, uint32_t bound)
{
    for (;;) {
        const uint32_t *keys = (const uint32_t *)&w->levels->keys[w->level],
                       taken = w->levels->taken[w->level];
        uint32_t beyond = UINT32_MAX;
#pragma GCC unroll 1
        for (size_t i = 0; i < WAYS; i++)
            beyond = TP_MIN(beyond, keys[i] - taken);
        const uint64_t key = (uint64_t)taken + beyond;
        if (key / WAYS * WAYS >= bound) {
            if (w->level-- == 0)
                return false;
            w->node = (w->node - 1) / WAYS;
            continue;
        }
        w->levels->taken[w->level] = (uint32_t)key + 1;
        const size_t child = WAYS * w->node + 1 + key % WAYS;
        if (child >= w->tree->first_run) {
            *run = child - w->tree->first_run;
            return true;
        }
        w->node = child, w->level++;
        enter_box(w);
    }
}

/* A run is measured into the next one, whose points are as good as any. */
TP_CLONED static size_t find_nearest(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query,
                                     uint32_t bound)
{
    box_levels levels;
    box_walk w = {&levels, tree, .query = query};
    enter_box(&w);
    size_t best_run = SIZE_MAX;
    uint32_t keys[RUN];
    for (size_t run; next_run(&run, &w, bound);) {
        measure_run(keys, tree, query, tree->run_starts[run]);
        uint32_t least = bound;
        for (size_t i = 0; i < RUN; i++)
            least = TP_MIN(least, keys[i]);
        best_run = least < bound ? run : best_run;
        bound = least;
    }
    if (best_run == SIZE_MAX)
        return 0;
    const size_t first = tree->run_starts[best_run];
    measure_run(keys, tree, query, first);
    *found = (tp_neighbour){
        square_of(bound),
        tree->order[first + (size_t)__builtin_ctz(find_below(keys, RUN, bound + 1))]};
    return 1;
}

typedef struct {
    _Alignas(32) int32_t keys[POOL];
    uint32_t places[POOL];
} candidates;

/* Sorts by counting the nearer ones of each. Equal ones keep their order. */
INLINE void sort_candidates(candidates *restrict sorted, const candidates *restrict all,
                            size_t count)
{
    _Alignas(32) int32_t ranks[POOL];
    for (size_t first = 0; first < count; first += RUN) {
        const ints *keys = (const ints *)(all->keys + first);
        ints nearer[RUN / WAYS] = {0};
        for (size_t j = 0; j < count; j++)
            for (size_t v = 0; v < RUN / WAYS; v++)
                nearer[v] -= all->keys[j] < keys[v];
        for (size_t v = 0; v < RUN / WAYS; v++)
            ((ints *)(ranks + first))[v] = nearer[v];
    }
    uint64_t filled = 0;
    for (size_t i = 0; i < count; i++) {
        const int place = __builtin_ctzll(~filled & UINT64_MAX << ranks[i]);
        filled |= (uint64_t)1 << place;
        sorted->keys[place] = all->keys[i], sorted->places[place] = all->places[i];
    }
}

TP_CLONED static size_t find_few(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query,
                                 size_t k, uint32_t bound)
{
    box_levels levels;
    box_walk w = {&levels, tree, .query = query};
    enter_box(&w);
    candidates pools[2], *pool = pools, *spare = pools + 1;
    for (size_t i = 0; i < 2 * (size_t)POOL / WAYS; i++)
        ((ints *)pools[i % 2].keys)[i / 2] = (ints){0};
    size_t count = 0;
    for (size_t run; next_run(&run, &w, bound);) {
        const uint32_t first = tree->run_starts[run];
        uint32_t keys[RUN];
        measure_run(keys, tree, query, first);
        for (uint32_t left = find_below(keys, tree->run_starts[run + 1] - first, bound); left;
             left &= left - 1) {
            const uint32_t i = (uint32_t)__builtin_ctz(left);
            pool->keys[count] = (int32_t)keys[i], pool->places[count++] = first + i;
        }
        if (count > POOL - RUN || (count >= k && bound == bits_of(INFINITY))) {
            candidates *sorted = spare;
            sort_candidates(sorted, spare = pool, count);
            pool = sorted, count = k, bound = (uint32_t)sorted->keys[k - 1];
        }
    }
    sort_candidates(spare, pool, count);
    count = TP_MIN(count, k);
    for (size_t i = 0; i < count; i++)
        found[i] =
            (tp_neighbour){square_of((uint32_t)spare->keys[i]), tree->order[spare->places[i]]};
    return count;
}

TP_CLONED static size_t find_many(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query,
                                  size_t k, float reach)
{
    branch stack[DEEPEST];
    walk w = begin_walk(stack, tree, query, reach);
    size_t kept = 0;
    for (size_t first, count; next_leaf(&first, &count, &w);) {
        uint32_t keys[RUN];
        measure_run(keys, tree, query, first);
        for (uint32_t left = find_below(keys, count, bits_of(w.bound2)); left; left &= left - 1) {
            const size_t i = (size_t)__builtin_ctz(left);
            if (square_of(keys[i]) >= w.bound2)
                continue;
            size_t place = kept < k ? kept++ : k - 1;
            for (; place > 0 && found[place - 1].distance2 > square_of(keys[i]); place--)
                found[place] = found[place - 1];
            found[place] = (tp_neighbour){square_of(keys[i]), tree->order[first + i]};
            if (kept == k)
                w.bound2 = found[k - 1].distance2;
        }
    }
    return kept;
}

size_t tp_kdtree_nearest(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query, size_t k,
                         float reach)
{
    if (k == 0 || tree->count == 0 || !(reach * reach > 0) ||
        !isfinite(query.x + query.y + query.z))
        return 0;
    if (k > FEW)
        return find_many(found, tree, query, k, reach);
    return k == 1 ? find_nearest(found, tree, query, bits_of(reach * reach))
                  : find_few(found, tree, query, k, bits_of(reach * reach));
}

TP_CLONED static size_t find_within(uint32_t *found, size_t room, const tp_kdtree *tree,
                                    tp_vec3 query, float reach)
{
    branch stack[DEEPEST];
    walk w = begin_walk(stack, tree, query, reach);
    size_t kept = 0;
    for (size_t first, count; kept < room && next_leaf(&first, &count, &w);) {
        uint32_t keys[RUN];
        measure_run(keys, tree, query, first);
        const uint32_t within = find_below(keys, count, bits_of(w.bound2));
        for (size_t i = 0; within && i < count && kept < room; i++) {
            found[kept] = tree->order[first + i];
            kept += within >> i & 1;
        }
    }
    return kept;
}

size_t tp_kdtree_within(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 query,
                        float reach)
{
    return find_within(found, room, tree, query, reach);
}

/* It is meant for hundreds of points, so it prunes by the cylinder's box, from left to right. */
TP_CLONED static size_t find_in_cylinder(uint32_t *found, size_t room, const tp_kdtree *tree,
                                         tp_vec3 at, float radius, float height)
{
    const float centre[3] = {at.x, at.y, at.z}, reach[3] = {radius, radius, height};
    branch stack[DEEPEST] = {{.node = 1, .count = (uint32_t)tree->count}};
    size_t kept = 0;
    for (size_t waiting = tree->count > 0; waiting > 0 && kept < room;) {
        const branch b = stack[--waiting];
        if (b.count > RUN) {
            const tp_kd_split s = tree->splits[b.node];
            stack[waiting] =
                (branch){.node = 2 * b.node + 1, b.first + b.count / 2, b.count - b.count / 2};
            waiting += centre[s.axis] + reach[s.axis] >= s.right_min;
            stack[waiting] = (branch){.node = 2 * b.node, b.first, b.count / 2};
            waiting += centre[s.axis] - reach[s.axis] <= s.left_max;
            continue;
        }
        const float *xs = tree->columns[0] + b.first, *ys = tree->columns[1] + b.first,
                    *zs = tree->columns[2] + b.first;
        uint32_t inside = 0;
#pragma omp simd reduction(| : inside)
        for (uint32_t i = 0; i < RUN; i++) {
            const float x = xs[i] - at.x, y = ys[i] - at.y;
            inside |= (uint32_t)((x * x + y * y < radius * radius) & (fabsf(zs[i] - at.z) < height))
                      << i;
        }
        for (size_t i = 0; inside && i < b.count && kept < room; i++) {
            found[kept] = tree->order[b.first + i];
            kept += inside >> i & 1;
        }
    }
    return kept;
}

size_t tp_kdtree_in_cylinder(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 centre,
                             float radius, float height)
{
    return find_in_cylinder(found, room, tree, centre, radius, height);
}
