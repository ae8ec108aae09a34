#include "registration/semantic/features.h"

#include <string.h>

#include "core/statistics.h"
#include "geometry/ground.h"
#include "geometry/kdtree.h"
#include "geometry/segment.h"
#include "geometry/slice.h"

enum { MOST_SECTIONS = 64, SAMPLE = 1024, GROUND_NEIGHBOURS = 7, NOISE_NEIGHBOURS = 128 };
static const float FARTHEST_M = 1000, GROUND_TOLERANCE_M = 0.25f;
#define CELL_M 0.05f
/* The paper's cross sections, which thicken where the points are sparse. */
static const float INTERVAL_M = 0.4f, THINNEST_M = 0.2f;
#define THICKEST_M 0.8f
#define THICKNESS_SPACINGS 3
/* How long an edge between points of one object can be. */
#define LEAST_REACH_M 0.3f
#define MOST_REACH_M 2
#define REACH_SPACINGS 3
static const float NOISE_WINDOW_M = 0.5f, LEAST_NOISE_M = 0.01f, MOST_NOISE_M = 0.1f;

typedef struct {
    tp_arena arena;
    tp_points ground, standing;
    tp_kdtree standing_tree;
    tp_points sections[MOST_SECTIONS];
    size_t section_count;
    float noise_m;
    tp_marks marks[MOST_SECTIONS];
    tp_arena section_arenas[MOST_SECTIONS];
} extraction;

static tp_status remove_ground(extraction *x, tp_points points, tp_context *ctx)
{
    TP_TRY(tp_thin(&points, &x->arena, points, CELL_M, ctx));
    bool *is_ground = TP_NEW(&x->arena, bool, points.count);
    x->ground.at = TP_NEW(&x->arena, tp_vec3, points.count);
    x->standing.at = points.at;
    if (x->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_find_ground(is_ground, points, GROUND_TOLERANCE_M, ctx));
    for (size_t i = 0; i < points.count; i++) {
        tp_points *part = is_ground[i] ? &x->ground : &x->standing;
        if (tp_length(points.at[i]) < FARTHEST_M)
            part->at[part->count++] = points.at[i];
    }
    TP_TRY(tp_thin(&x->ground, &x->arena, x->ground, 1, ctx));
    return tp_kdtree_build(&x->standing_tree, &x->arena, x->standing.at, x->standing.count, ctx);
}

/* The distance to the second neighbour: on a pole, there is one above and one below. */
static float spacing_at(const extraction *x, tp_vec3 point)
{
    tp_neighbour near[3];
    size_t found = tp_kdtree_nearest(near, &x->standing_tree, point, 3, MOST_REACH_M);
    return found == 3 ? sqrtf(near[2].distance2) : MOST_REACH_M;
}

/* Spacing and heights are sampled by volume, or the surfaces beside the scanner would decide. */
static tp_status cut_sections(extraction *x, tp_context *ctx)
{
    uint32_t *spread;
    size_t count;
    TP_TRY(tp_thin_to_indices(&spread, &count, &x->arena, x->standing, 1, ctx));
    double spacings[SAMPLE], heights[SAMPLE];
    size_t taken = TP_MIN(count, SAMPLE);
    for (size_t i = 0; i < taken; i++) {
        tp_vec3 point = x->standing.at[spread[i * count / taken]];
        spacings[i] = spacing_at(x, point), heights[i] = point.z;
    }
    float thickness = THICKNESS_SPACINGS * (float)tp_quantile(spacings, taken, 0.25f);
    tp_slicing slicing = {.bottom_m = (float)tp_quantile(heights, taken, 0.005) - INTERVAL_M,
                          .thickness_m = fminf(fmaxf(thickness, THINNEST_M), THICKEST_M)};
    slicing.interval_m = fmaxf(slicing.thickness_m, INTERVAL_M);
    x->section_count = slicing.count = MOST_SECTIONS;
    return tp_slice(x->sections, &x->arena, x->standing, NULL, slicing, ctx);
}

/* How far points scatter about a line, where they are straightest: on walls. */
static float measure_noise(const extraction *x)
{
    double scatters[SAMPLE];
    size_t count = 0, taken = TP_MIN(x->standing.count, SAMPLE);
    for (size_t i = 0; i < taken; i++) {
        tp_neighbour near[NOISE_NEIGHBOURS];
        tp_vec3 at[NOISE_NEIGHBOURS], centre = x->standing.at[i * x->standing.count / taken];
        size_t found =
            tp_kdtree_nearest(near, &x->standing_tree, centre, NOISE_NEIGHBOURS, NOISE_WINDOW_M);
        for (size_t k = 0; k < found; k++)
            at[k] = x->standing.at[near[k].index];
        tp_segment segment;
        if (found >= 8 && tp_fit_segment(&segment, (tp_points){at, found}))
            scatters[count++] = segment.rmse_m;
    }
    return count ? fminf(fmaxf((float)tp_quantile(scatters, count, 0.25), LEAST_NOISE_M),
                         MOST_NOISE_M)
                 : LEAST_NOISE_M;
}

/* Keeps one point of each cell in plan, with how far it may reach, and puts all at one height. */
static tp_status flatten(tp_points *flat, float **reach_m, tp_arena *arena, const extraction *x,
                         tp_points section, tp_context *ctx)
{
    tp_points plan = {TP_NEW(arena, tp_vec3, section.count), section.count};
    *flat = (tp_points){TP_NEW(arena, tp_vec3, section.count), 0};
    *reach_m = TP_NEW(arena, float, section.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    const float height = (float)tp_centroid(section).z;
    for (size_t i = 0; i < section.count; i++)
        plan.at[i] = (tp_vec3){section.at[i].x, section.at[i].y, height};
    uint32_t *kept;
    TP_TRY(tp_thin_to_indices(&kept, &flat->count, arena, plan, CELL_M, ctx));
    for (size_t i = 0; i < flat->count; i++) {
        float reach = REACH_SPACINGS * spacing_at(x, section.at[kept[i]]);
        (*reach_m)[i] = fminf(fmaxf(reach, LEAST_REACH_M), MOST_REACH_M);
        flat->at[i] = plan.at[kept[i]];
    }
    return TP_OK;
}

static tp_status mark_section(extraction *x, size_t k, tp_context *ctx)
{
    if (x->sections[k].count == 0)
        return TP_OK;
    tp_arena *arena = &x->section_arenas[k];
    tp_points flat;
    float *reach_m;
    tp_clusters clusters;
    TP_TRY(tp_check_cancelled(ctx));
    TP_TRY(flatten(&flat, &reach_m, arena, x, x->sections[k], ctx));
    TP_TRY(tp_cluster_section(&clusters, arena, flat, reach_m, ctx));
    return tp_mark_section(&x->marks[k], arena, clusters, x->noise_m, tp_random_seeded(k), ctx);
}

static tp_status mark_sections(extraction *x, tp_context *ctx)
{
    tp_status statuses[MOST_SECTIONS];
#pragma omp parallel for schedule(dynamic)
    for (size_t k = 0; k < MOST_SECTIONS; k++)
        statuses[k] = mark_section(x, k, ctx);
    for (size_t k = 0; k < MOST_SECTIONS; k++)
        TP_TRY(statuses[k]);
    return TP_OK;
}

/* Lowers each foot to the ground nearest to it. */
static tp_status set_on_ground(tp_feature_lines lines, extraction *x, tp_context *ctx)
{
    tp_vec3 *places = TP_NEW(&x->arena, tp_vec3, x->ground.count);
    if (!places)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < x->ground.count; i++)
        places[i] = tp_flat(x->ground.at[i]);
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, &x->arena, places, x->ground.count, ctx));
    for (tp_feature_line *line = lines.at; line < lines.at + lines.count; line++) {
        tp_neighbour near[GROUND_NEIGHBOURS];
        double heights[GROUND_NEIGHBOURS];
        size_t found =
            tp_kdtree_nearest(near, &tree, tp_flat(line->foot.at), GROUND_NEIGHBOURS, INFINITY);
        for (size_t k = 0; k < found; k++)
            heights[k] = x->ground.at[near[k].index].z;
        line->ground_gap_m = found ? sqrtf(near[found / 2].distance2) : FARTHEST_M;
        if (found)
            line->foot.at.z = (float)tp_quantile(heights, found, 0.5);
    }
    return TP_OK;
}

static tp_status extract(tp_feature_lines *lines, tp_arena *arena, extraction *x, tp_points points,
                         tp_context *ctx)
{
    TP_TRY(remove_ground(x, points, ctx));
    if (x->standing.count == 0)
        return TP_OK;
    TP_TRY(cut_sections(x, ctx));
    x->noise_m = measure_noise(x);
    TP_TRY(mark_sections(x, ctx));
    tp_feature_lines all;
    TP_TRY(tp_stack_marks(&all, &x->arena, x->marks, MOST_SECTIONS, ctx));
    all.count = TP_MIN(all.count, (size_t)TP_MOST_FEATURES);
    TP_TRY(set_on_ground(all, x, ctx));
    *lines = (tp_feature_lines){TP_NEW(arena, tp_feature_line, all.count), all.count};
    if (!lines->at)
        return TP_FAIL_MEMORY(ctx);
    memcpy(lines->at, all.at, all.count * sizeof *all.at);
    return TP_OK;
}

tp_status tp_find_features(tp_feature_lines *lines, tp_arena *arena, tp_points points,
                           tp_context *ctx)
{
    *lines = (tp_feature_lines){0};
    extraction x = {0};
    tp_status status = extract(lines, arena, &x, points, ctx);
    for (size_t k = 0; k < MOST_SECTIONS; k++)
        tp_arena_free(&x.section_arenas[k]);
    tp_arena_free(&x.arena);
    return status;
}
