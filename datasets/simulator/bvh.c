#include "datasets/simulator/bvh.h"

#include <stdlib.h>

#include "core/memory.h"

/* Below CAREFUL_DEPTH nodes are halved, so no tree of 32-bit counts outgrows the stack. */
enum { BINS = 12, LEAF_SIZE = 3, CAREFUL_DEPTH = 60, STACK_SIZE = CAREFUL_DEPTH + 34 };

#define NO_BOUNDS \
    ((tp_solid_bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

typedef struct {
    tp_solid_bounds bounds;
    uint32_t solid;
} item;

typedef struct {
    item *items;
    tp_bvh_node *nodes;
    uint32_t node_count;
} builder;

static inline void enclose(tp_solid_bounds *a, tp_solid_bounds b)
{
    a->min =
        (tp_vec3){TP_MIN(a->min.x, b.min.x), TP_MIN(a->min.y, b.min.y), TP_MIN(a->min.z, b.min.z)};
    a->max =
        (tp_vec3){TP_MAX(a->max.x, b.max.x), TP_MAX(a->max.y, b.max.y), TP_MAX(a->max.z, b.max.z)};
}

static float half_area(tp_solid_bounds bounds)
{
    tp_vec3 size = tp_sub(bounds.max, bounds.min);
    return size.x * size.y + size.y * size.z + size.z * size.x;
}

/* Bins divide the node's own bounds, by an item's middle. */
static inline size_t bin_of(const item *it, tp_solid_bounds all, size_t axis)
{
    float low = tp_axis(all.min, axis), high = tp_axis(all.max, axis);
    float middle = (tp_axis(it->bounds.min, axis) + tp_axis(it->bounds.max, axis)) / 2;
    return (size_t)TP_MIN((int)(BINS * (middle - low) / (high - low)), BINS - 1);
}

typedef struct {
    float cost; /* of a ray, as each side's area times its items */
    size_t axis, first_right_bin;
} split;

static void try_axis(split *best, const item *items, size_t count, tp_solid_bounds all, size_t axis)
{
    tp_solid_bounds bins[BINS], left = NO_BOUNDS, right = NO_BOUNDS;
    size_t counts[BINS] = {0}, on_left = 0;
    float right_area[BINS];
    for (size_t b = 0; b < BINS; b++)
        bins[b] = NO_BOUNDS;
    for (size_t i = 0; i < count; i++) {
        size_t b = bin_of(&items[i], all, axis);
        enclose(&bins[b], items[i].bounds);
        counts[b]++;
    }
    for (size_t b = BINS - 1; b > 0; b--) {
        enclose(&right, bins[b]);
        right_area[b] = half_area(right);
    }
    for (size_t b = 1; b < BINS; b++) {
        enclose(&left, bins[b - 1]);
        on_left += counts[b - 1];
        float cost = half_area(left) * (float)on_left + right_area[b] * (float)(count - on_left);
        if (on_left > 0 && on_left < count && cost < best->cost)
            *best = (split){cost, axis, b};
    }
}

/* Puts the left child's items first, and returns their number. */
static uint32_t partition(item *items, uint32_t count, tp_solid_bounds all)
{
    split best = {.cost = INFINITY};
    for (size_t axis = 0; axis < 3; axis++)
        try_axis(&best, items, count, all, axis);
    if (isinf(best.cost))
        return count / 2;
    uint32_t left = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (bin_of(&items[i], all, best.axis) < best.first_right_bin) {
            item moved = items[i];
            items[i] = items[left];
            items[left++] = moved;
        }
    }
    return left;
}

static void build_node(builder *b, tp_bvh_node *node, uint32_t first, uint32_t count, int depth)
{
    *node = (tp_bvh_node){NO_BOUNDS, first, count};
    for (uint32_t i = first; i < first + count; i++)
        enclose(&node->bounds, b->items[i].bounds);
    if (count <= LEAF_SIZE)
        return;
    uint32_t left =
        depth < CAREFUL_DEPTH ? partition(b->items + first, count, node->bounds) : count / 2;
    node->first = b->node_count;
    node->count = 0;
    b->node_count += 2;
    build_node(b, &b->nodes[node->first], first, left, depth + 1);
    build_node(b, &b->nodes[node->first + 1], first + left, count - left, depth + 1);
}

tp_status tp_bvh_build(tp_bvh *bvh, const tp_solid *solids, size_t count, tp_context *ctx)
{
    *bvh = (tp_bvh){solids, tp_alloc(count, sizeof *bvh->order),
                    tp_alloc(2 * count, sizeof *bvh->nodes)};
    builder b = {tp_alloc(count, sizeof *b.items), bvh->nodes, 1};
    bool allocated = bvh->order && bvh->nodes && b.items;
    if (allocated) {
        uint32_t items = (uint32_t)count;
        for (uint32_t i = 0; i < items; i++)
            b.items[i] = (item){tp_solid_bounds_of(&solids[i]), i};
        build_node(&b, b.nodes, 0, items, 0);
        for (uint32_t i = 0; i < items; i++)
            bvh->order[i] = b.items[i].solid;
    }
    free(b.items);
    return allocated ? TP_OK : TP_FAIL_MEMORY(ctx);
}

void tp_bvh_free(tp_bvh *bvh)
{
    free(bvh->order);
    free(bvh->nodes);
    *bvh = (tp_bvh){0};
}

/* The ray in floats, which is enough for bounds. */
typedef struct {
    tp_vec3 origin, inverse;
    float far_m;
} coarse_ray;

static inline void clip_slab(float *enter, float *leave, float low, float high, float inverse)
{
    float a = low * inverse, b = high * inverse;
    float first = a < b ? a : b, last = a > b ? a : b;
    *enter = TP_MAX(*enter, first);
    *leave = TP_MIN(*leave, last);
}

/* Infinite for a miss. */
static inline float entry_range(const tp_bvh_node *node, const coarse_ray *ray)
{
    tp_vec3 low = tp_sub(node->bounds.min, ray->origin),
            high = tp_sub(node->bounds.max, ray->origin);
    float enter = 0, leave = ray->far_m;
    clip_slab(&enter, &leave, low.x, high.x, ray->inverse.x);
    clip_slab(&enter, &leave, low.y, high.y, ray->inverse.y);
    clip_slab(&enter, &leave, low.z, high.z, ray->inverse.z);
    return enter <= leave ? enter : INFINITY;
}

/* Finite, so that a ray along a face gives no NaN. */
static float inverse_of(double component)
{
    return fabs(component) > 1e-20 ? (float)(1 / component) : 1e20F;
}

tp_ray_hit tp_bvh_cast(const tp_bvh *bvh, tp_ray ray)
{
    tp_vec3d d = ray.direction;
    coarse_ray coarse = {tp_narrow(ray.origin),
                         {inverse_of(d.x), inverse_of(d.y), inverse_of(d.z)},
                         (float)ray.far_m};
    struct {
        const tp_bvh_node *node;
        float range_m;
    } stack[STACK_SIZE];
    size_t waiting = 0;
    tp_ray_hit hit = {NULL, INFINITY};
    for (const tp_bvh_node *node = bvh->nodes; node;) {
        if (node->count == 0) {
            const tp_bvh_node *children = &bvh->nodes[node->first];
            float left = entry_range(&children[0], &coarse),
                  right = entry_range(&children[1], &coarse);
            bool right_first = right < left;
            stack[waiting].node = &children[!right_first];
            stack[waiting].range_m = TP_MAX(left, right);
            waiting += stack[waiting].range_m < INFINITY;
            if (TP_MIN(left, right) < INFINITY) {
                node = &children[right_first];
                continue;
            }
        }
        for (uint32_t i = 0; i < node->count; i++) {
            uint32_t id = bvh->order[node->first + i];
            double range_m = tp_solid_range(&bvh->solids[id], id, &ray);
            if (range_m < hit.range_m) {
                hit = (tp_ray_hit){&bvh->solids[id], range_m};
                ray.far_m = range_m;
                coarse.far_m = (float)range_m;
            }
        }
        while (waiting > 0 && stack[waiting - 1].range_m > coarse.far_m)
            waiting--;
        node = waiting > 0 ? stack[--waiting].node : NULL;
    }
    return hit;
}
