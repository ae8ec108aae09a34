/* Planes and poles, fitted slice by slice: within a few metres of the route the drift is too small
 * to blur them. */
#include <stdlib.h>

#include "core/random.h"
#include "geometry/eigen.h"
#include "registration/tasks/correct/submap.h"

enum { NEIGHBOURS = 16, FEWEST_NEIGHBOURS = 8 };
/* In a slice. Limits by class leave room for the few surfaces that face along the street. */
enum { MOST_LEVEL = 500, MOST_OF_A_CLASS = 300 };
static const float SPACING_M = 0.4f, REACH_M = 1.5f;
/* Ratios of variances. */
static const double FLATNESS = 0.06, LEAST_BREADTH = 0.08, SLENDERNESS = 0.08;
static const float LEVEL_COSINE = 0.7f, POLE_COSINE = 0.95f;
static const float SIDED_SINE = 0.3f; /* the route may be a rough estimate */

typedef struct {
    tp_points points;
    const float *slices;
    tp_kdtree tree;
} slice;

typedef struct {
    tp_vec3 mean, least_axis;
    double slice, values[3];
    tp_covariance covariance;
} neighbourhood;

static neighbourhood describe(const slice *s, const tp_neighbour *near, size_t count)
{
    neighbourhood n = {0};
    tp_vec3 first = s->points.at[near[0].index];
    tp_vec3d mean = {0};
    double share = 1 / (double)count;
    for (size_t i = 0; i < count; i++) {
        tp_vec3d offset = tp_widen(tp_sub(s->points.at[near[i].index], first));
        mean = tp_addd(mean, tp_scaled(offset, share));
        n.slice += share * s->slices[near[i].index];
        tp_covariance_add(&n.covariance, offset, share);
    }
    tp_covariance_add(&n.covariance, mean, -1);
    n.mean = tp_add(first, tp_narrow(mean));
    n.least_axis = tp_narrow(tp_least_axis(n.values, n.covariance));
    return n;
}

static bool as_plane(tp_surfel *surfel, const neighbourhood *n)
{
    if (!(n->values[0] < FLATNESS * n->values[1] && n->values[1] > LEAST_BREADTH * n->values[2]))
        return false;
    float side = -tp_dot(n->least_axis, surfel->seen.arm);
    surfel->axis = tp_scale(n->least_axis, copysignf(1, side));
    surfel->spread_m2 = (float)fmax(n->values[0], 0);
    const int facings = TP_SURFEL_CLASSES - TP_SURFEL_UPRIGHT;
    int facing = (int)((atan2f(surfel->axis.y, surfel->axis.x) / (2 * M_PI) + 1) * facings + 0.5);
    bool level = fabsf(surfel->axis.z) > LEVEL_COSINE;
    surfel->class = (uint8_t)(level ? TP_SURFEL_LEVEL : TP_SURFEL_UPRIGHT + facing % facings);
    surfel->sided = !level && fabsf(side) > SIDED_SINE * tp_length(surfel->seen.arm);
    return true;
}

/* Only upright lines: others are mostly the scanner's own. */
static bool as_pole(tp_surfel *surfel, const neighbourhood *n)
{
    const tp_covariance *c = &n->covariance;
    if (!(n->values[1] < SLENDERNESS * n->values[2] &&
          c->zz > POLE_COSINE * POLE_COSINE * n->values[2]))
        return false;
    tp_vec3 along = {(float)c->xz, (float)c->yz, (float)c->zz};
    surfel->axis = tp_scale(along, 1 / tp_length(along));
    surfel->spread_m2 = (float)fmax(n->values[1], 0);
    surfel->class = TP_SURFEL_POLE;
    return true;
}

static bool fit_surfel(tp_surfel *surfel, const slice *s, tp_vec3 at, const tp_submap *submap,
                       const tp_survey_route *route)
{
    tp_neighbour near[NEIGHBOURS];
    size_t count = tp_kdtree_nearest(near, &s->tree, at, NEIGHBOURS, REACH_M);
    if (count < FEWEST_NEIGHBOURS)
        return false;
    neighbourhood n = describe(s, near, count);
    *surfel = (tp_surfel){.seen = tp_submap_point_of(submap, n.mean, n.slice, route)};
    return as_plane(surfel, &n) || as_pole(surfel, &n);
}

static tp_status add_slice(tp_submap *submap, tp_arena *arena, slice s,
                           const tp_survey_route *route, tp_random *random, tp_context *ctx)
{
    uint32_t *seeds;
    size_t count, members[TP_SURFEL_CLASSES] = {0};
    TP_TRY(tp_kdtree_build(&s.tree, arena, s.points.at, s.points.count, ctx));
    TP_TRY(tp_thin_to_indices(&seeds, &count, arena, s.points, SPACING_M, ctx));
    tp_random_pick(random, seeds, count, count);
    for (size_t i = 0; i < count; i++) {
        tp_surfel surfel;
        if (fit_surfel(&surfel, &s, s.points.at[seeds[i]], submap, route) &&
            members[surfel.class]++ <
                (surfel.class == TP_SURFEL_LEVEL ? MOST_LEVEL : MOST_OF_A_CLASS))
            submap->surfels[submap->surfel_count++] = surfel;
    }
    return TP_OK;
}

static void shuffle(tp_surfel *surfels, size_t count, tp_random *random)
{
    for (size_t i = count; i > 1; i--) {
        size_t other = tp_random_below(random, i);
        tp_surfel held = surfels[other];
        surfels[other] = surfels[i - 1];
        surfels[i - 1] = held;
    }
}

tp_status tp_submap_find_surfels(tp_submap *submap, const tp_voxel_means *means,
                                 const tp_survey_route *route, tp_context *ctx)
{
    size_t most = submap->slice_count * (MOST_LEVEL + (TP_SURFEL_CLASSES - 1) * MOST_OF_A_CLASS);
    submap->surfels = tp_alloc(most, sizeof *submap->surfels);
    tp_status status = submap->surfels ? TP_OK : TP_FAIL_MEMORY(ctx);
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(0);
    for (size_t k = 0; status == TP_OK && k < submap->slice_count; k++) {
        size_t first = means->starts[k];
        slice s = {{means->points.at + first, means->starts[k + 1] - first},
                   .slices = means->slices + first};
        status = add_slice(submap, &arena, s, route, &random, ctx);
        tp_arena_reset(&arena);
    }
    tp_arena_free(&arena);
    TP_TRY(status);
    shuffle(submap->surfels, submap->surfel_count, &random);
    tp_surfel *fitted = realloc(submap->surfels, (submap->surfel_count + 1) * sizeof *fitted);
    submap->surfels = fitted ? fitted : submap->surfels;
    return TP_OK;
}
