#include "registration/tasks/locate/airborne/details.h"

enum { MOST_PIXELS = 400 };

static const tp_map_viewpoint *viewpoint_at(const tp_lookup *lookup, size_t i)
{
    return &lookup->dictionary->viewpoints[lookup->viewpoints[i].item];
}

/* Returns the size of a pixel: a whole number of the grid's steps, so that none falls between. */
static double lay_out(tp_view_details *d, const tp_lookup *lookup)
{
    const double grid_m = lookup->dictionary->facts.grid_m;
    tp_map_area a = {INFINITY, INFINITY, -INFINITY, -INFINITY, false};
    for (size_t i = 0; i < lookup->count; i++) {
        const tp_map_viewpoint *v = viewpoint_at(lookup, i);
        a = tp_map_area_joined(a, tp_map_circle(grid_m * round(v->x / grid_m),
                                                grid_m * round(v->y / grid_m), grid_m / 2));
    }
    const double width = a.max_x - a.min_x, height = a.max_y - a.min_y;
    const double pixel_m = grid_m * ceil(fmax(width, height) / (grid_m * MOST_PIXELS));
    d->columns = (size_t)ceil((width - grid_m / 2) / pixel_m);
    d->rows = (size_t)ceil((height - grid_m / 2) / pixel_m);
    d->area = (tp_map_area){a.min_x, a.min_y, a.min_x + (double)d->columns * pixel_m,
                            a.min_y + (double)d->rows * pixel_m, false};
    return pixel_m;
}

static tp_status draw_scores(tp_view_details *d, tp_arena *arena, const tp_lookup *lookup,
                             tp_context *ctx)
{
    const double pixel_m = lay_out(d, lookup);
    const size_t pixels = d->rows * d->columns;
    float *peaks = d->peaks = TP_NEW(arena, float, 2 * pixels);
    if (!peaks)
        return TP_FAIL_MEMORY(ctx);
    float *distances = peaks + pixels;
    for (size_t i = 0; i < 2 * pixels; i++)
        peaks[i] = NAN;
    for (size_t i = 0; i < lookup->count; i++) {
        const tp_map_viewpoint *v = viewpoint_at(lookup, i);
        size_t at =
            TP_MIN((size_t)(fmax(v->y - d->area.min_y, 0) / pixel_m), d->rows - 1) * d->columns +
            TP_MIN((size_t)(fmax(v->x - d->area.min_x, 0) / pixel_m), d->columns - 1);
        distances[at] = fminf(distances[at], lookup->viewpoints[i].key);
        if (i < lookup->correlated)
            peaks[at] = fmaxf(peaks[at], lookup->matches[i].peak.height);
    }
    d->key_distances = lookup->part == TP_SKYLINE_BAND ? distances : NULL;
    return TP_OK;
}

static const tp_map_viewpoint *nearest_viewpoint(const tp_lookup *lookup, tp_vec3d place)
{
    const tp_map_viewpoint *best = viewpoint_at(lookup, 0);
    for (size_t i = 1; i < lookup->count; i++) {
        const tp_map_viewpoint *v = viewpoint_at(lookup, i);
        if (hypot(v->x - place.x, v->y - place.y) < hypot(best->x - place.x, best->y - place.y))
            best = v;
    }
    return best;
}

static tp_status draw(tp_panorama image, tp_arena *scratch, tp_points points, tp_viewpoint from,
                      tp_image_part part, tp_context *ctx)
{
    tp_panorama_clear(image);
    if (part == TP_WHOLE_IMAGE) {
        tp_panorama_dot(image, points, from);
        return TP_OK;
    }
    tp_backdrop backdrop;
    TP_TRY(tp_backdrop_build(&backdrop, scratch, points, TP_PANORAMA_REACH_M, ctx));
    tp_panorama_draw(image, &backdrop, from, TP_DRAW_BOTH);
    return TP_OK;
}

static tp_status draw_images(tp_view_details *d, tp_arena *scratch, const tp_lookup *lookup,
                             const tp_surfels *surfels, const tp_station *station, const tp_pose *T,
                             tp_context *ctx)
{
    const tp_map_viewpoint *v = nearest_viewpoint(lookup, T->t);
    d->apart_m = hypot(v->x - T->t.x, v->y - T->t.y);
    tp_surroundings around;
    const tp_surfel_level level =
        lookup->part == TP_SKYLINE_BAND ? TP_SURFELS_FINE : TP_SURFELS_FINE_MEASURED;
    TP_TRY(tp_surfels_around(&around, scratch, surfels, level, (tp_vec3d){v->x, v->y, v->z},
                             TP_PANORAMA_REACH_M, ctx));
    TP_TRY(draw(d->of_map, scratch, around.surface.points, (tp_viewpoint){.up = v->up},
                lookup->part, ctx));

    const tp_points seen = lookup->part == TP_WHOLE_IMAGE ? station->points : station->voxels;
    tp_points turned = {TP_NEW(scratch, tp_vec3, seen.count), seen.count};
    if (!turned.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < turned.count; i++)
        turned.at[i] = tp_pose_turn(T, seen.at[i]);
    const tp_viewpoint own = {tp_pose_turn(T, station->viewpoint.eye),
                              tp_pose_turn(T, station->viewpoint.up)};
    return draw(d->of_scan, scratch, turned, own, lookup->part, ctx);
}

tp_status tp_view_details_make(tp_view_details *details, tp_arena *arena, const tp_lookup *lookup,
                               const tp_surfels *surfels, const tp_station *station,
                               const tp_pose *T_map_station, tp_context *ctx)
{
    const size_t rows = lookup->dictionary->facts.rows;
    *details = (tp_view_details){.of_map = {TP_NEW(arena, float, tp_panorama_pixels(rows)), rows},
                                 .of_scan = {TP_NEW(arena, float, tp_panorama_pixels(rows)), rows}};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(draw_scores(details, arena, lookup, ctx));
    tp_arena scratch = {0};
    tp_status status = draw_images(details, &scratch, lookup, surfels, station, T_map_station, ctx);
    tp_arena_free(&scratch);
    return status;
}
