/* The lowest points of the square metres grow into regions wherever neighbours have no step between
 * them. Large regions that mostly end at something higher are ground; roofs end at something lower.
 * Any other region, such as a yard, is ground if it is about level with the ground nearest to it.
 */
#include "geometry/ground.h"

#include <string.h>

#include "core/random.h"
#include "geometry/kdtree.h"

enum { NEIGHBOURS = 9, LARGE_REGION = 1000, ROUNDS = 2 };
static const uint32_t NONE = UINT32_MAX;
static const float FARTHEST_M = 1e9f;
/* Neighbours may be this far apart, as the rings of a street scan are. */
static const float REACH_M = 4;
static const float KERB_M = 0.2f, STREET_SLOPE = 0.25f, HIGHEST_STEP_M = 0.7f;
static const float LEDGE_M = 1.5f;
static const float YARD_STEP_M = 0.6f, YARD_SLOPE = 0.12f;

typedef struct {
    float low_z;
    uint32_t parent;
    /* Of the region, in its root. */
    uint32_t size, rises, drops, level;
    bool ground;
} square;

typedef struct {
    square *squares;
    tp_vec3 *places; /* of their lowest points, with z = 0 */
    size_t count;
    uint32_t *square_of; /* each point; NONE for one that is far off */
} terrain;

static tp_status find_lowest(terrain *t, tp_arena *arena, tp_points points, tp_context *ctx)
{
    size_t slots = 64;
    while (slots < points.count + points.count / 2)
        slots *= 2;
    uint32_t *table = TP_NEW(arena, uint32_t, slots);
    t->squares = TP_NEW(arena, square, points.count);
    t->places = TP_NEW(arena, tp_vec3, points.count);
    t->square_of = TP_NEW(arena, uint32_t, points.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    memset(table, 0xff, slots * sizeof *table);
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3 p = points.at[i];
        t->square_of[i] = NONE;
        if (!(tp_length(p) < FARTHEST_M))
            continue;
        float x = floorf(p.x), y = floorf(p.y);
        size_t slot = tp_mix((uint64_t)(int64_t)x << 32 ^ (uint32_t)(int32_t)y) & (slots - 1);
        while (table[slot] != NONE &&
               (floorf(t->places[table[slot]].x) != x || floorf(t->places[table[slot]].y) != y))
            slot = (slot + 1) & (slots - 1);
        bool is_new = table[slot] == NONE;
        uint32_t s = t->square_of[i] = table[slot] = is_new ? (uint32_t)t->count++ : table[slot];
        if (is_new || p.z < t->squares[s].low_z) {
            t->squares[s] = (square){.low_z = p.z, .parent = s};
            t->places[s] = (tp_vec3){p.x, p.y, 0};
        }
    }
    return TP_OK;
}

static square *region_of(const terrain *t, size_t s)
{
    square *all = t->squares;
    while (all[s].parent != s)
        s = all[s].parent = all[all[s].parent].parent;
    return &all[s];
}

static tp_status grow_regions(terrain *t, tp_arena *arena, tp_context *ctx)
{
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, arena, t->places, t->count, ctx));
    for (size_t s = 0; s < t->count; s++) {
        tp_neighbour near[NEIGHBOURS];
        size_t found = tp_kdtree_nearest(near, &tree, t->places[s], NEIGHBOURS, REACH_M);
        for (size_t k = 0; k < found; k++) {
            float rise = t->squares[near[k].index].low_z - t->squares[s].low_z;
            float smooth = fminf(KERB_M + STREET_SLOPE * sqrtf(near[k].distance2), HIGHEST_STEP_M);
            if (fabsf(rise) <= smooth)
                region_of(t, s)->parent = region_of(t, near[k].index)->parent;
            t->squares[s].rises += rise > LEDGE_M;
            t->squares[s].drops += rise < -LEDGE_M;
        }
    }
    for (size_t s = 0; s < t->count; s++) {
        square *region = region_of(t, s);
        region->size++;
        if (region != &t->squares[s]) {
            region->rises += t->squares[s].rises;
            region->drops += t->squares[s].drops;
        }
    }
    return TP_OK;
}

/* A few drops say nothing: stray points below the ground make them too. */
static bool is_raised(const square *region)
{
    return region->drops > region->rises + region->size / 20;
}

static void choose_seeds(const terrain *t)
{
    square *largest = NULL;
    for (square *region = t->squares; region < t->squares + t->count; region++) {
        if (!region->size || is_raised(region))
            continue;
        region->ground = region->size >= LARGE_REGION && region->rises > 2 * region->drops;
        if (!largest || region->size > largest->size)
            largest = region;
    }
    if (largest)
        largest->ground = true;
}

static tp_status add_level_regions(const terrain *t, tp_arena *arena, tp_context *ctx)
{
    tp_vec3 *places = TP_NEW(arena, tp_vec3, t->count);
    float *heights = TP_NEW(arena, float, t->count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (size_t s = 0; s < t->count; s++) {
        t->squares[s].level = 0;
        if (region_of(t, s)->ground) {
            places[count] = t->places[s];
            heights[count++] = t->squares[s].low_z;
        }
    }
    tp_kdtree ground;
    TP_TRY(tp_kdtree_build(&ground, arena, places, count, ctx));
    for (size_t s = 0; s < t->count; s++) {
        square *region = region_of(t, s);
        tp_neighbour near;
        if (!region->ground && tp_kdtree_nearest(&near, &ground, t->places[s], 1, INFINITY))
            region->level += fabsf(t->squares[s].low_z - heights[near.index]) <
                             YARD_STEP_M + YARD_SLOPE * sqrtf(near.distance2);
    }
    for (square *region = t->squares; region < t->squares + t->count; region++)
        region->ground |= 2 * region->level > region->size && !is_raised(region);
    return TP_OK;
}

static tp_status classify(terrain *t, tp_arena *arena, tp_points points, tp_context *ctx)
{
    TP_TRY(find_lowest(t, arena, points, ctx));
    TP_TRY(grow_regions(t, arena, ctx));
    choose_seeds(t);
    for (size_t round = 0; round < ROUNDS; round++)
        TP_TRY(add_level_regions(t, arena, ctx));
    return TP_OK;
}

tp_status tp_find_ground(bool *is_ground, tp_points points, float tolerance_m, tp_context *ctx)
{
    tp_arena arena = {0};
    terrain t = {0};
    tp_status status = classify(&t, &arena, points, ctx);
    for (size_t i = 0; status == TP_OK && i < points.count; i++) {
        uint32_t s = t.square_of[i];
        is_ground[i] = s != NONE && region_of(&t, s)->ground &&
                       points.at[i].z <= t.squares[s].low_z + tolerance_m;
    }
    tp_arena_free(&arena);
    return status;
}
