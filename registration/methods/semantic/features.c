#include "registration/methods/semantic/features.h"

#include <string.h>

#include "core/statistics.h"
#include "geometry/ground.h"
#include "geometry/kdtree.h"
#include "registration/methods/semantic/sections.h"

enum { GROUND_NEIGHBOURS = 7 };
static const float FARTHEST_M = 1000, GROUND_TOLERANCE_M = 0.25f, GROUND_CELL_M = 1;

static tp_status remove_ground(tp_points *standing, tp_points *ground, tp_arena *arena,
                               tp_points points, tp_context *ctx)
{
    TP_TRY(tp_thin(&points, arena, points, TP_SECTION_CELL_M, ctx));
    bool *is_ground = TP_NEW(arena, bool, points.count);
    *ground = (tp_points){TP_NEW(arena, tp_vec3, points.count), 0};
    *standing = (tp_points){points.at, 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_find_ground(is_ground, points, GROUND_TOLERANCE_M, ctx));
    for (size_t i = 0; i < points.count; i++) {
        tp_points *part = is_ground[i] ? ground : standing;
        if (tp_length(points.at[i]) < FARTHEST_M)
            part->at[part->count++] = points.at[i];
    }
    return tp_thin(ground, arena, *ground, GROUND_CELL_M, ctx);
}

/* Lowers each foot to the ground nearest to it. */
static tp_status set_on_ground(tp_feature_lines lines, tp_arena *arena, tp_points ground,
                               tp_context *ctx)
{
    tp_vec3 *places = TP_NEW(arena, tp_vec3, ground.count);
    if (!places)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < ground.count; i++)
        places[i] = tp_flat(ground.at[i]);
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, arena, places, ground.count, ctx));
    for (tp_feature_line *line = lines.at; line < lines.at + lines.count; line++) {
        tp_neighbour near[GROUND_NEIGHBOURS];
        double heights[GROUND_NEIGHBOURS];
        size_t found =
            tp_kdtree_nearest(near, &tree, tp_flat(line->foot.at), GROUND_NEIGHBOURS, INFINITY);
        for (size_t k = 0; k < found; k++)
            heights[k] = ground.at[near[k].index].z;
        line->ground_gap_m = found ? sqrtf(near[found / 2].distance2) : FARTHEST_M;
        if (found)
            line->foot.at.z = (float)tp_quantile(heights, found, 0.5);
    }
    return TP_OK;
}

static tp_status extract(tp_feature_lines *lines, double *lining_s, tp_arena *arena,
                         tp_arena *scratch, tp_points points, tp_extraction how, tp_context *ctx)
{
    tp_points standing, ground;
    TP_TRY(remove_ground(&standing, &ground, scratch, points, ctx));
    tp_sections sections;
    TP_TRY(tp_mark_sections(&sections, scratch, standing, how, ctx));
    const double started = tp_seconds();
    tp_feature_line room[TP_MOST_FEATURES];
    tp_feature_lines all = {room, 0};
    TP_TRY(tp_stack_marks(&all, TP_COUNT(room), scratch, sections.thick, TP_SECTIONS, how, ctx));
    TP_TRY(tp_stack_marks(&all, TP_COUNT(room), scratch, sections.thin, TP_SECTIONS, how, ctx));
    TP_TRY(set_on_ground(all, scratch, ground, ctx));
    *lining_s = sections.marking_s + tp_seconds() - started;
    *lines = (tp_feature_lines){TP_NEW(arena, tp_feature_line, all.count), all.count};
    if (!lines->at)
        return TP_FAIL_MEMORY(ctx);
    memcpy(lines->at, all.at, all.count * sizeof *all.at);
    return TP_OK;
}

tp_status tp_find_features(tp_feature_lines *lines, double *lining_s, tp_arena *arena,
                           tp_points points, tp_extraction how, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = extract(lines, lining_s, arena, &scratch, points, how, ctx);
    tp_arena_free(&scratch);
    return status;
}

const char *tp_explain_no_triangle(tp_arena *arena, size_t source_features, size_t target_features)
{
    return tp_arena_printf(
        arena,
        "no triangle of poles, wall corners and wall ends is in both scans (the "
        "source has %zu of these, the target %zu); check that the scans show the "
        "same place, or try another --method",
        source_features, target_features);
}
