#include "registration/tasks/locate/airborne/verify.h"

#include <stdlib.h>

enum { ACROSS = 2 * (int)TP_STATION_REACH_M + 16 }; /* square metres, about the scanner */
enum { PLACE_M = 4, PLACES_ACROSS = ACROSS / PLACE_M, PLACE_VOXELS = 6 };
enum { WIDEST_WINDOW = 4, MAP_SAMPLE = 8000, ROUGH_SCAN_SAMPLE = 400, ROUGH_MAP_STRIDE = 4 };
typedef struct {
    double agreeing, all;
} place;

typedef struct {
    const tp_station *station;
    const tp_surroundings *around;
    tp_verification_features e;
    double mapped;
    float leeway;               /* scales the distances that depend on how dense the map is */
    float tops[ACROSS][ACROSS]; /* the map's highest point in each square metre */
    place places[PLACES_ACROSS * PLACES_ACROSS];
} verification;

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

static void survey_map(verification *h)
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
    h->leeway =
        fminf(fmaxf(sqrtf(area / measured) / TP_AERIAL.dense_spacing_m, 1), TP_AERIAL.most_leeway);
}

/* The lowest and the highest of the map's tops around a place. */
typedef struct {
    float low, high;
} relief;

/* Its `high` is minus infinity where the map has nothing: beyond its edge, over water, and in
 * shadows. A wall is given more room, since all of it would stand in the air if its roof's edge
 * were missed. */
static relief relief_around(const verification *h, tp_vec3 p, bool flat)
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

static tp_contact meet(verification *h, const tp_sample_point *w)
{
    const tp_surroundings *around = h->around;
    const tp_surface *map = &around->surface;
    tp_neighbour near;
    if (!tp_kdtree_nearest(&near, &map->tree, w->at, 1, h->leeway * TP_AERIAL.nearby_m))
        return TP_APART;
    const tp_local_shape shape = map->shapes[near.index];
    const float gap = fabsf(tp_dot(tp_sub(w->at, map->points.at[near.index]), shape.normal)) -
                      (around->inferred[near.index] ? h->leeway * TP_AERIAL.eaves_m : 0);
    const bool parallel = tp_are_parallel(w->shape, shape);
    const bool flat = tp_is_flat(w->shape) || (w->level && parallel);
    if (flat ? !parallel || gap > TP_AERIAL.on_surface_m
             : sqrtf(near.distance2) > h->leeway * TP_AERIAL.touching_m)
        return parallel && gap > 2 * TP_AERIAL.on_surface_m ? TP_BESIDE : TP_APART;
    tp_information_add(&h->e.information, w->at, w->shape, shape, w->weight);
    return tp_kind_of_agreement(w->shape, shape);
}

static void verify_upright(verification *h, const tp_sample_point *w, tp_contact met, relief map)
{
    const bool is_wall = tp_is_flat(w->shape) && fabsf(w->shape.normal.z) < TP_AERIAL.wall_normal_z;
    if (met == TP_APART && is_wall && w->at.z > map.low && w->at.z < map.high)
        return; /* under the edge of a roof, where the aircraft did not see */
    place *own = &h->places[place_of(w->at)];
    const double weight =
        met == TP_AGREES_IRREGULARLY ? TP_AERIAL.loose_weight * w->weight : w->weight;
    tp_count_contact(&h->e, met, false, weight);
    h->e.upright += weight;
    own->all += w->weight;
    if (met >= TP_AGREES)
        own->agreeing += w->weight;
    else if (w->at.z > map.high + TP_AERIAL.above_top_m)
        h->e.conflicts += tp_is_flat(w->shape) ? w->weight : TP_AERIAL.loose_weight * w->weight;
}

static void verify_scan(verification *h, const tp_pose *T)
{
    const tp_points points = h->station->fine.points;
    for (size_t i = 0; i < points.count; i++) {
        const tp_sample_point w = tp_sample_point_at(&h->station->fine, i, T);
        const relief map = relief_around(h, w.at, !w.level && tp_is_flat(w.shape));
        if (map.high == -INFINITY)
            continue;
        const tp_contact met = meet(h, &w);
        h->mapped += w.level ? 0 : w.weight;
        if (w.level)
            tp_count_contact(&h->e, met == TP_APART ? TP_BESIDE : met, true, w.weight);
        else if (!tp_is_among_traffic(h->station, points.at[i]))
            verify_upright(h, &w, met, map);
    }
}

/* Whether the scanner saw that nothing lasting is at or near this place, given in its frame. */
static bool denies(const tp_station *station, tp_vec3 p, float clearance_m)
{
    uint32_t near;
    return tp_saw_through(&station->visibility, p) && !tp_is_among_traffic(station, p) &&
           !tp_kdtree_within(&near, 1, &station->tree, p, clearance_m);
}

static void verify_map(verification *h, const tp_pose *T)
{
    const tp_surface *map = &h->around->surface;
    const tp_pose T_station_map = tp_pose_inverse(*T);
    const size_t stride = map->points.count / MAP_SAMPLE + 1;
    for (size_t i = 0; i < map->points.count; i += stride) {
        const bool firm = tp_is_flat(map->shapes[i]) && !h->around->inferred[i];
        if (denies(h->station, tp_pose_move(&T_station_map, map->points.at[i]), TP_AERIAL.nearby_m))
            h->e.conflicts += (double)stride * (firm ? 1 : TP_AERIAL.loose_weight);
    }
}

static tp_map_cover sum_up(verification *h)
{
    tp_map_cover cover = {.mapped = h->mapped / (double)h->station->fine.upright_total};
    h->e.voxel_m = TP_STATION_VOXEL_M;
    for (const place *p = h->places; p < h->places + TP_COUNT(h->places); p++) {
        h->e.possible += p->all;
        cover.all_places += p->all >= PLACE_VOXELS;
        h->e.places += p->all >= PLACE_VOXELS && p->agreeing > TP_AERIAL.place_share * p->all;
    }
    const tp_eigen spectrum = tp_information_spectrum(&h->e.information);
    h->e.degeneracy = tp_count_degeneracy(spectrum.values);
    return cover;
}

tp_status tp_verify_in_airborne_map(tp_verified *hypothesis, tp_map_cover *cover,
                                    const tp_station *station, const tp_surroundings *around,
                                    tp_context *ctx)
{
    verification *h = tp_alloc_zeroed(1, sizeof *h);
    if (!h)
        return TP_FAIL_MEMORY(ctx);
    h->station = station, h->around = around;
    survey_map(h);
    verify_scan(h, &hypothesis->T);
    verify_map(h, &hypothesis->T);
    *cover = sum_up(h);
    hypothesis->features = h->e;
    free(h);
    return TP_OK;
}

void tp_measure_fit(tp_verification_features *features, const tp_station *station,
                    const tp_surroundings *around, const tp_pose *T)
{
    const tp_surface *map = &around->surface;
    double touching = 0, squares = 0;
    for (size_t i = 0; i < station->fine.points.count; i++) {
        const tp_sample_point w = tp_sample_point_at(&station->fine, i, T);
        tp_neighbour near;
        if (!tp_kdtree_nearest(&near, &map->tree, w.at, 1, TP_AERIAL.touching_m))
            continue;
        const double gap =
            tp_dot(tp_sub(w.at, map->points.at[near.index]), map->shapes[near.index].normal);
        touching += w.weight;
        squares += w.weight * gap * gap;
    }
    features->overlap =
        fmin(touching / (double)(station->fine.upright_total + station->fine.level_total), 1);
    features->rmse_m = sqrt(squares / fmax(touching, 1));
}

double tp_rough_airborne_support(const tp_station *station, const tp_surroundings *around,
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
