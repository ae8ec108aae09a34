#include "report/locate_report.h"

#include <stdlib.h>

enum { MOST_PIXELS = 1200, MOST_NAMED_STATIONS = 60 };
static const double MARGIN_M = 150, FINEST_PIXEL_M = 0.75;

static bool overlap(tp_map_area a, tp_map_area b)
{
    return a.min_x < b.max_x && b.min_x < a.max_x && a.min_y < b.max_y && b.min_y < a.max_y;
}

/* The map's cells around the stations; around the guesses if no scan was located. */
static tp_map_area area_to_show(const tp_located *located, size_t accepted)
{
    const tp_map *map = &located->locator->map;
    const tp_map_area nothing = {INFINITY, INFINITY, -INFINITY, -INFINITY, false};
    tp_map_area wanted = nothing, shown = nothing;
    for (size_t i = 0; i < located->count; i++) {
        const tp_location *at = &located->locations[i];
        if (at->ok || (!accepted && at->has_pose))
            wanted =
                tp_map_area_joined(wanted, tp_map_circle(at->station.x, at->station.y, MARGIN_M));
    }
    if (wanted.min_x > wanted.max_x || !tp_map_count_around(map, wanted))
        wanted = tp_map_circle(map->facts.origin.x, map->facts.origin.y, MARGIN_M);
    for (size_t i = 0; i < map->cell_count; i++)
        if (overlap(tp_map_cell_area(&map->cells[i]), wanted))
            shown = tp_map_area_joined(shown, tp_map_cell_area(&map->cells[i]));
    return shown.min_x < shown.max_x ? shown : wanted;
}

/* The highest point of each pixel. */
static tp_status draw_heights(tp_plot_image *image, tp_arena *arena, const tp_map *map,
                              tp_map_area area, tp_context *ctx)
{
    double width = area.max_x - area.min_x, height = area.max_y - area.min_y;
    double pixel_m = fmax(fmax(width, height) / MOST_PIXELS, FINEST_PIXEL_M);
    size_t columns = (size_t)(width / pixel_m) + 1, rows = (size_t)(height / pixel_m) + 1;
    float *heights = TP_NEW(arena, float, rows *columns);
    if (!heights)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < rows * columns; i++)
        heights[i] = NAN;
    *image = (tp_plot_image){heights,
                             rows,
                             columns,
                             area.min_x,
                             area.min_x + (double)columns * pixel_m,
                             area.min_y,
                             area.min_y + (double)rows * pixel_m,
                             .shades.label = "Height (m)",
                             .grey = true,
                             .is_map = true};
    for (const tp_map_cell *cell = map->cells; cell < map->cells + map->cell_count; cell++) {
        if (!overlap(tp_map_cell_area(cell), area))
            continue;
        tp_cloud cloud;
        TP_TRY(tp_check_cancelled(ctx));
        TP_TRY(tp_map_crop(&cloud, NULL, map, tp_map_cell_area(cell), ctx));
        for (size_t i = 0; i < cloud.count; i++) {
            tp_vec3d p = tp_cloud_point(&cloud, i);
            size_t at = TP_MIN((size_t)((p.y - area.min_y) / pixel_m), rows - 1) * columns +
                        TP_MIN((size_t)((p.x - area.min_x) / pixel_m), columns - 1);
            heights[at] = fmaxf(heights[at], (float)p.z);
        }
        tp_cloud_free(&cloud);
    }
    return TP_OK;
}

static tp_series stations(tp_arena *arena, const tp_located *located, bool ok)
{
    double *x = TP_NEW(arena, double, located->count), *y = TP_NEW(arena, double, located->count);
    const char **numbers = TP_NEW(arena, const char *, located->count);
    size_t count = 0;
    for (size_t i = 0; !arena->failed && i < located->count; i++) {
        const tp_location *at = &located->locations[i];
        if (at->has_pose && at->ok == ok) {
            x[count] = at->station.x, y[count] = at->station.y;
            numbers[count++] = tp_arena_printf(arena, "%zu", i + 1);
        }
    }
    const char *label = ok ? "located" : "rejected: the best guess";
    return (tp_series){count ? label : NULL,
                       x,
                       y,
                       count,
                       TP_SERIES_MARKERS,
                       .style = ok ? 1 : 4,
                       .names = located->count <= MOST_NAMED_STATIONS ? numbers : NULL};
}

static tp_status add_stations(tp_report *report, const tp_located *located, size_t accepted)
{
    tp_arena arena = {0};
    const tp_series series[] = {stations(&arena, located, true), stations(&arena, located, false)};
    tp_panel panel = {.x.label = "x (m)", .y.label = "y (m)", .series = series, .series_count = 2};
    tp_map_area area = area_to_show(located, accepted);
    tp_status status =
        draw_heights(&panel.image, &arena, &located->locator->map, area, report->ctx);
    if (status == TP_OK && arena.failed)
        status = TP_FAIL_MEMORY(report->ctx);
    double shape = fmin(fmax((area.max_y - area.min_y) / (area.max_x - area.min_x), 0.4), 1.3);
    if (status == TP_OK)
        tp_report_figure(report, "stations", &(tp_figure){&panel, 1, 1, 180, 20 + 140 * shape},
                         "The stations on the map's highest points, numbered as in the table.");
    tp_arena_free(&arena);
    return status;
}

static void add_table(tp_report *report, const tp_located *located)
{
    tp_table table = {.columns = (const char *const[]){
                          "Number", "Scan", "Status", "x (m)", "y (m)", "z (m)", "Heading (°)",
                          "Confidence", "Overlap", "RMSE (m)", "Reason", "Uncertainty (m)", NULL}};
    for (size_t i = 0; i < located->count; i++) {
        const tp_location *at = &located->locations[i];
        tp_table_number(&table, (double)(i + 1), 0);
        tp_table_text(&table, "%s", located->names[i]);
        tp_table_text(&table, "%s", at->ok ? "ok" : "rejected");
        for (size_t axis = 0; axis < 3; axis++)
            tp_table_number(&table, at->ok ? tp_axisd(at->station, axis) : NAN, 3);
        tp_table_number(&table, at->ok ? tp_pose_euler(&at->T_map_scan).z * TP_DEGREES : NAN, 2);
        tp_table_number(&table, at->verdict.confidence, 3);
        tp_table_number(&table, at->has_pose ? at->overlap : NAN, 2);
        tp_table_number(&table, at->has_pose ? at->rmse_m : NAN, 3);
        tp_table_text(&table, "%s", at->ok ? "" : at->verdict.reason);
        tp_table_number(&table, at->ok ? at->uncertainty_m : NAN, 3);
    }
    tp_report_table(report, "stations", &table,
                    "Where each scanner stood. The heading is that of the scan's x axis, "
                    "anticlockwise from the map's.");
    tp_table_free(&table);
}

tp_status tp_report_locations(tp_path *path, const char *folder, const tp_located *located,
                              tp_context *ctx)
{
    size_t accepted = 0;
    for (size_t i = 0; i < located->count; i++)
        accepted += located->locations[i].ok;
    const tp_locator *locator = located->locator;
    tp_report report;
    tp_report_open(&report, folder, "Scans located in a map", ctx);
    tp_report_headline(&report, "located", "%zu of %zu", accepted, located->count);
    tp_report_paragraph(&report, "The map is %s, an index of the %s kind with %zu points.",
                        tp_path_name(locator->index.path), locator->kind->name,
                        locator->map.point_count);
    tp_status status = add_stations(&report, located, accepted);
    if (status == TP_OK)
        add_table(&report, located);
    if (status == TP_OK && accepted)
        status = tp_report_located_view(&report, located);
    if (status == TP_OK && locator->kind == &tp_map_kind_airborne)
        status = tp_report_viewpoints(&report, located);
    status = tp_report_close(&report, status);
    *path = report.path;
    return status;
}
