/* The located scans in 3D, with the map around them. */
#include "datasets/load.h"
#include "geometry/thin.h"
#include "report/locate_report.h"

enum { MOST_READ = 300000, MOST_SHOWN = 50 };
static const double REACH_M = 60;
static const float VOXEL_M = 0.4f;

/* Takes the cloud, and leaves a thinned one in the report's arena. */
static tp_status keep_thinned(tp_cloud *kept, tp_cloud *cloud, tp_status status, tp_report *report)
{
    tp_points thinned = {0};
    if (status == TP_OK)
        status = tp_thin(&thinned, &report->texts, (tp_points){cloud->points, cloud->count},
                         VOXEL_M, report->ctx);
    *kept = (tp_cloud){cloud->origin, thinned.at, .count = thinned.count};
    tp_cloud_free(cloud);
    return status;
}

static bool is_near(const tp_map_cell *cell, const tp_vec3d *stations, size_t count)
{
    const tp_map_area area = tp_map_cell_area(cell);
    for (size_t k = 1; k < count; k++)
        if (hypot(fmax(fmax(area.min_x - stations[k].x, stations[k].x - area.max_x), 0),
                  fmax(fmax(area.min_y - stations[k].y, stations[k].y - area.max_y), 0)) < REACH_M)
            return true;
    return false;
}

/* The cells near any station, as one cloud. */
static tp_status gather_map(tp_cloud *all, const tp_map *map, const tp_vec3d *stations,
                            size_t count, tp_report *report)
{
    size_t capacity = 0;
    *all = (tp_cloud){.origin = stations[1]};
    for (const tp_map_cell *cell = map->cells; cell < map->cells + map->cell_count; cell++) {
        tp_cloud cloud;
        if (!is_near(cell, stations, count))
            continue;
        TP_TRY(tp_map_crop(&cloud, NULL, map, tp_map_cell_area(cell), report->ctx));
        const size_t stride = 1 + cloud.count * count / MOST_READ;
        const tp_status status = tp_reserve(&all->points, &capacity, all->count + cloud.count,
                                            sizeof *all->points, report->ctx);
        for (size_t i = 0; status == TP_OK && i < cloud.count; i += stride)
            all->points[all->count++] = tp_narrow(tp_subd(tp_cloud_point(&cloud, i), all->origin));
        tp_cloud_free(&cloud);
        TP_TRY(status);
    }
    return TP_OK;
}

tp_status tp_report_located_view(tp_report *report, const tp_located *located)
{
    tp_plot_cloud shown[1 + MOST_SHOWN];
    tp_cloud clouds[1 + MOST_SHOWN], cloud = {0};
    tp_vec3d stations[1 + MOST_SHOWN] = {0};
    size_t count = 1;
    for (size_t i = 0; i < located->count && count <= MOST_SHOWN; i++) {
        const tp_location *at = &located->locations[i];
        tp_context quiet = {0}; /* its warnings have been given; a pipe cannot be read again */
        if (!at->ok || !tp_is_file(tp_cloud_file(located->files[i]).text))
            continue;
        TP_TRY(tp_check_cancelled(report->ctx));
        tp_coordinate_system system;
        tp_status status =
            tp_cloud_load_labelled(&cloud, &system, located->files[i], &located->reading, MOST_READ,
                                   &report->texts, &quiet);
        if (status != TP_OK)
            status = TP_FAIL(report->ctx, status, "%s", quiet.message);
        TP_TRY(keep_thinned(&clouds[count], &cloud, status, report));
        stations[count] = at->station;
        shown[count] =
            (tp_plot_cloud){tp_arena_printf(&report->texts, "%zu: %s", i + 1, located->names[i]),
                            &clouds[count], &at->T_map_scan};
        count++;
    }
    if (count == 1)
        return TP_OK;
    TP_TRY(keep_thinned(&clouds[0], &cloud,
                        gather_map(&cloud, &located->locator->map, stations, count, report),
                        report));
    shown[0] = (tp_plot_cloud){"the map", &clouds[0], NULL};
    tp_report_view(report, shown, count,
                   count > MOST_SHOWN
                       ? "The first fifty located scans and the map around them, thinned."
                       : "The located scans and the map around them, thinned.");
    return TP_OK;
}
