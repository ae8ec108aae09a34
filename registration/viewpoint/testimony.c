#include "registration/viewpoint/testimony.h"

#include <stdlib.h>

enum { ACROSS = 2 * (int)TP_STATION_REACH_M + 16 }; /* square metres, about the scanner */
enum { PLACE_M = 4, PLACES_ACROSS = ACROSS / PLACE_M, PLACE_VOXELS = 6 };
enum { WIDEST_WINDOW = 4, MAP_SAMPLE = 8000, ROUGH_SCAN_SAMPLE = 400, ROUGH_MAP_STRIDE = 4 };
static const float TOUCHING_M = 0.75f, NEARBY_M = 1.5f, ON_SURFACE_M = 0.3f, ABOVE_TOP_M = 1;
static const float EAVES_M = 0.6f; /* by which an inferred wall may be off */
static const float DENSE_SPACING_M = 0.55f, MOST_LEEWAY = 2.5f;
static const float PARALLEL = 0.85f, IRREGULAR = 0.4f, WALL_NORMAL_Z = 0.3f;
static const double PLACE_SHARE = 0.6;  /* of a place's voxels, if the place is to agree */
static const double FREE_SHARE = 0.004; /* of the stiffest motion's resistance */
/* Crowns agree with any crown, and are cut and grow; an aircraft misses poles and twigs; a wall may
 * be inferred under a mere canopy. Such things count this much, either way. */
static const double LOOSE = 0.25;

typedef struct {
    double agreeing, all;
} place;

typedef struct {
    const tp_station *station;
    const tp_surroundings *around;
    tp_evidence e;
    double mapped;
    float leeway;               /* scales the distances that depend on how dense the map is */
    float tops[ACROSS][ACROSS]; /* the map's highest point in each square metre */
    place places[PLACES_ACROSS * PLACES_ACROSS];
} hearing;

static size_t square_of(float position)
{
    float square = position + ACROSS / 2.0f;
    return square > WIDEST_WINDOW ? (size_t)TP_MIN(square, ACROSS - 1 - WIDEST_WINDOW)
                                  : WIDEST_WINDOW;
}

static size_t place_of(tp_vec3 p)
{
    return square_of(p.y) / PLACE_M * PLACES_ACROSS + square_of(p.x) / PLACE_M;
}

static void survey_map(hearing *h)
{
    bool covered[PLACES_ACROSS * PLACES_ACROSS] = {0};
    float area = 0, measured = 1;
    for (size_t i = 0; i < ACROSS * ACROSS; i++)
        h->tops[i / ACROSS][i % ACROSS] = -INFINITY;
    const tp_points points = h->around->surface.points;
    for (size_t i = 0; i < points.count; i++) {
        const tp_vec3 p = points.at[i];
        float *top = &h->tops[square_of(p.y)][square_of(p.x)];
        *top = TP_MAX(*top, p.z);
        area += covered[place_of(p)] ? 0 : PLACE_M * PLACE_M;
        covered[place_of(p)] = true;
        measured += h->around->inferred[i] ? 0.0f : 1.0f;
    }
    h->leeway = fminf(fmaxf(sqrtf(area / measured) / DENSE_SPACING_M, 1), MOST_LEEWAY);
}

/* The lowest and the highest of the map's tops around a place. */
typedef struct {
    float low, high;
} relief;

/* Its `high` is minus infinity where the map has nothing: beyond its edge, over water, and in
 * shadows. A wall is given more room, since all of it would stand in the air if its roof's edge
 * were missed. */
static relief relief_around(const hearing *h, tp_vec3 p, bool flat)
{
    const size_t row = square_of(p.y), column = square_of(p.x),
                 reach = (size_t)(h->leeway + 0.75f) + flat;
    relief found = {INFINITY, -INFINITY};
    for (size_t r = row - reach; r <= row + reach; r++) {
        for (size_t c = column - reach; c <= column + reach; c++) {
            const float top = h->tops[r][c];
            found = (relief){top > -INFINITY ? TP_MIN(found.low, top) : found.low,
                             TP_MAX(found.high, top)};
        }
    }
    return found;
}

/* A point of the scan's fine sample, in the map. It stands for `weight` voxels. */
typedef struct {
    tp_vec3 at;
    tp_local_shape shape;
    double weight;
    bool ground;
} witness;

static witness witness_of(const tp_station *station, const tp_pose *T, size_t i)
{
    const tp_sample *s = &station->fine;
    witness w = {tp_pose_move(T, s->points.at[i]), s->shapes[i], .ground = i >= s->upright};
    w.shape.normal = tp_pose_turn(T, w.shape.normal);
    w.weight = w.ground ? (double)station->ground_total / (double)(s->points.count - s->upright)
                        : (double)station->upright_total / (double)s->upright;
    return w;
}

typedef enum { APART, BESIDE, AGREES, AGREES_IRREGULARLY } meeting;

static meeting meet(hearing *h, const witness *w)
{
    const tp_surroundings *around = h->around;
    const tp_surface *map = &around->surface;
    tp_neighbour near;
    if (!tp_kdtree_nearest(&near, &map->tree, w->at, 1, h->leeway * NEARBY_M))
        return APART;
    const tp_local_shape shape = map->shapes[near.index];
    const float gap = fabsf(tp_dot(tp_sub(w->at, map->points.at[near.index]), shape.normal)) -
                      (around->inferred[near.index] ? h->leeway * EAVES_M : 0);
    const bool parallel = fabsf(tp_dot(w->shape.normal, shape.normal)) > PARALLEL;
    const bool flat = tp_is_flat(w->shape) || (w->ground && parallel);
    if (flat ? !parallel || gap > ON_SURFACE_M : sqrtf(near.distance2) > h->leeway * TOUCHING_M)
        return parallel && gap > 2 * ON_SURFACE_M ? BESIDE : APART;
    tp_stiffness_add(&h->e.stiffness, w->at, w->shape, shape, w->weight);
    return w->shape.thickness > IRREGULAR && shape.thickness > IRREGULAR ? AGREES_IRREGULARLY
                                                                         : AGREES;
}

static void hear_upright(hearing *h, const witness *w, meeting met, relief map)
{
    const bool is_wall = tp_is_flat(w->shape) && fabsf(w->shape.normal.z) < WALL_NORMAL_Z;
    if (met == APART && is_wall && w->at.z > map.low && w->at.z < map.high)
        return; /* under the edge of a roof, where the aircraft did not see */
    place *own = &h->places[place_of(w->at)];
    h->e.upright += met == AGREES_IRREGULARLY ? LOOSE * w->weight : w->weight;
    own->all += w->weight;
    if (met >= AGREES)
        h->e.agreeing += met == AGREES ? w->weight : LOOSE * w->weight, own->agreeing += w->weight;
    else if (w->at.z > map.high + ABOVE_TOP_M)
        h->e.conflicts += tp_is_flat(w->shape) ? w->weight : LOOSE * w->weight;
    h->e.near_miss += met == BESIDE ? w->weight : 0;
    h->e.irregular += met == AGREES_IRREGULARLY ? LOOSE * w->weight : 0;
}

static void hear_scan(hearing *h, const tp_pose *T)
{
    const tp_points points = h->station->fine.points;
    for (size_t i = 0; i < points.count; i++) {
        const witness w = witness_of(h->station, T, i);
        const relief map = relief_around(h, w.at, !w.ground && tp_is_flat(w.shape));
        if (map.high == -INFINITY)
            continue;
        const meeting met = meet(h, &w);
        h->mapped += w.ground ? 0 : w.weight;
        if (w.ground)
            *(met >= AGREES ? &h->e.ground_agreeing : &h->e.ground_near_miss) += w.weight;
        else if (!tp_is_among_traffic(h->station, points.at[i]))
            hear_upright(h, &w, met, map);
    }
}

/* Whether the scanner saw that nothing lasting is at or near this place, given in its frame. */
static bool denies(const tp_station *station, tp_vec3 p, float clearance_m)
{
    uint32_t near;
    return tp_saw_through(&station->sight, p) && !tp_is_among_traffic(station, p) &&
           !tp_kdtree_within(&near, 1, &station->tree, p, clearance_m);
}

static void hear_map(hearing *h, const tp_pose *T)
{
    const tp_surface *map = &h->around->surface;
    const tp_pose T_station_map = tp_pose_inverse(*T);
    const size_t stride = map->points.count / MAP_SAMPLE + 1;
    for (size_t i = 0; i < map->points.count; i += stride) {
        const bool firm = tp_is_flat(map->shapes[i]) && !h->around->inferred[i];
        if (denies(h->station, tp_pose_move(&T_station_map, map->points.at[i]), NEARBY_M))
            h->e.conflicts += (double)stride * (firm ? 1 : LOOSE);
    }
}

static tp_testimony sum_up(const hearing *h)
{
    tp_testimony t = {h->e, .mapped = h->mapped / (double)h->station->upright_total};
    t.evidence.voxel_m = TP_STATION_VOXEL_M;
    for (const place *p = h->places; p < h->places + TP_COUNT(h->places); p++) {
        t.evidence.possible += p->all;
        t.all_places += p->all >= PLACE_VOXELS;
        t.evidence.places += p->all >= PLACE_VOXELS && p->agreeing > PLACE_SHARE * p->all;
    }
    const tp_eigen eigen = tp_stiffness_spectrum(&h->e.stiffness);
    for (size_t k = 0; k < 6; k++)
        t.evidence.free_directions += eigen.values[k] <= FREE_SHARE * eigen.values[5];
    return t;
}

tp_status tp_hear_testimony(tp_testimony *testimony, const tp_station *station,
                            const tp_surroundings *around, const tp_pose *T, tp_context *ctx)
{
    hearing *h = tp_alloc_zeroed(1, sizeof *h);
    if (!h)
        return TP_FAIL_MEMORY(ctx);
    h->station = station, h->around = around;
    survey_map(h);
    hear_scan(h, T);
    hear_map(h, T);
    *testimony = sum_up(h);
    free(h);
    return TP_OK;
}

void tp_measure_fit(tp_evidence *evidence, const tp_station *station, const tp_surroundings *around,
                    const tp_pose *T)
{
    const tp_surface *map = &around->surface;
    double touching = 0, squares = 0;
    for (size_t i = 0; i < station->fine.points.count; i++) {
        const witness w = witness_of(station, T, i);
        tp_neighbour near;
        if (!tp_kdtree_nearest(&near, &map->tree, w.at, 1, TOUCHING_M))
            continue;
        const double gap =
            tp_dot(tp_sub(w.at, map->points.at[near.index]), map->shapes[near.index].normal);
        touching += w.weight;
        squares += w.weight * gap * gap;
    }
    evidence->overlap =
        fmin(touching / (double)(station->upright_total + station->ground_total), 1);
    evidence->rmse_m = sqrt(squares / fmax(touching, 1));
}

double tp_rough_testimony(const tp_station *station, const tp_surroundings *around,
                          const tp_pose *T)
{
    const tp_surface *map = &around->surface;
    const tp_sample *sample = &station->coarse;
    const size_t asked = TP_MIN(sample->upright, ROUGH_SCAN_SAMPLE);
    double agreeing = 0, denied = 0;
    for (size_t i = 0; i < asked; i++) {
        const tp_vec3 p = tp_pose_move(T, sample->points.at[i]);
        tp_neighbour near;
        if (!tp_kdtree_nearest(&near, &map->tree, p, 1, TP_COARSE_VOXEL_M))
            continue;
        const float gap = tp_dot(tp_sub(p, map->points.at[near.index]),
                                 tp_pose_turn(T, sample->shapes[i].normal));
        agreeing += !tp_is_flat(sample->shapes[i]) || fabsf(gap) < TP_COARSE_VOXEL_M / 2;
    }
    const tp_pose T_station_map = tp_pose_inverse(*T);
    for (size_t i = 0; i < map->points.count; i += ROUGH_MAP_STRIDE)
        denied +=
            denies(station, tp_pose_move(&T_station_map, map->points.at[i]), TP_COARSE_VOXEL_M);
    return agreeing * (double)sample->upright / (double)TP_MAX(asked, 1) -
           denied * ROUGH_MAP_STRIDE / 2;
}
