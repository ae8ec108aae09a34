/* The part of the report of `locate` that is for airborne maps. */
#include "registration/tasks/locate/airborne/details.h"
#include "report/locate_report.h"

static const double LONGEST_SHOWN_M = 80;

static tp_panel score_panel(const char *title, const char *label, const float *values,
                            const tp_view_details *d, const tp_series *station)
{
    tp_panel panel = {title,
                      {.label = "x (m)"},
                      {.label = "y (m)"},
                      station,
                      1,
                      .image = {values, d->rows, d->columns, d->area.min_x, d->area.max_x,
                                d->area.min_y, d->area.max_y, .shades.label = label,
                                .is_map = true}};
    /* The few best are what matters, and a fitted range would leave them out as strays. */
    tp_plot_axis *shades = &panel.image.shades;
    shades->min = INFINITY, shades->max = -INFINITY;
    for (size_t i = 0; i < d->rows * d->columns; i++)
        shades->min = fmin(shades->min, values[i]), shades->max = fmax(shades->max, values[i]);
    return panel;
}

/* As the scanner would see it: north in the middle, and east to the right. */
static tp_panel range_panel(const char *title, tp_arena *arena, tp_panorama image)
{
    const size_t columns = 2 * image.rows, south = columns / 4;
    float *values = TP_NEW(arena, float, tp_panorama_pixels(image.rows));
    for (size_t i = 0; values && i < tp_panorama_pixels(image.rows); i++) {
        float range =
            image.ranges[i / columns * columns + (south + columns - i % columns - 1) % columns];
        values[i] = range > 0 ? range : NAN;
    }
    return (tp_panel){title,
                      {.label = "Bearing from the map's y axis (°)"},
                      {.label = "Elevation (°)"},
                      .image = {values, image.rows, columns, -180, 180, -90, 90,
                                .shades = {"Range (m)", .max = LONGEST_SHOWN_M}}};
}

static tp_status add_scan(tp_report *report, tp_arena *arena, const char *name, size_t number,
                          const tp_location *at)
{
    const tp_view_details *d = at->details;
    const tp_series station = {NULL, &at->station.x,    &at->station.y,
                               1,    TP_SERIES_MARKERS, .style = 2};
    const tp_panel ranges[] = {range_panel("The scan", arena, d->of_scan),
                               range_panel("The map", arena, d->of_map)};
    tp_panel scores[2] = {score_panel("Phase correlation", "Peak", d->peaks, d, &station)};
    if (d->key_distances)
        scores[1] = score_panel("Keys", "Distance", d->key_distances, d, &station);
    const char *scores_name = tp_arena_printf(arena, "scores-%zu", number),
               *ranges_name = tp_arena_printf(arena, "ranges-%zu", number);
    if (arena->failed)
        return TP_FAIL_MEMORY(report->ctx);
    const char *pose = at->ok ? "station" : "best guess";
    tp_report_heading(report, "%zu. %s%s", number, name, at->ok ? "" : " (rejected)");
    tp_report_figure(
        report, scores_name, &(tp_figure){scores, d->key_distances ? 2 : 1, 2, 100, 80},
        "Scores over the grid of viewpoints, with the %s marked.%s", pose,
        d->key_distances ? " Only those with the nearest keys may have been correlated." : "");
    tp_report_figure(report, ranges_name, &(tp_figure){ranges, 2, 2, 100, 55},
                     "The range images from the %s and from the nearest viewpoint, %.1f m away.",
                     pose, d->apart_m);
    return TP_OK;
}

tp_status tp_report_viewpoints(tp_report *report, const tp_located *located)
{
    tp_arena arena = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < located->count; i++) {
        tp_arena_reset(&arena);
        if (located->locations[i].details)
            status = add_scan(report, &arena, located->names[i], i + 1, &located->locations[i]);
    }
    if (located->count > TP_MOST_DETAILED_SCANS)
        tp_report_paragraph(report, "Only the first %d scans are drawn.", TP_MOST_DETAILED_SCANS);
    tp_arena_free(&arena);
    return status;
}
