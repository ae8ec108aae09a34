/* The airborne kind of map. */
#include "registration/pipeline/pipeline.h"
#include "registration/tasks/locate/airborne/search.h"

static const double GRID_M = 3, RESOLUTION_DEG = 4;

static tp_status build(tp_index_writer *writer, const tp_map *map, const tp_index_options *options,
                       tp_context *ctx)
{
    const tp_grid_settings grid = {options->grid_m > 0 ? options->grid_m : GRID_M,
                                   !options->ignore_classes && !options->for_paper,
                                   options->for_paper};
    const double resolution_deg =
        options->resolution_deg > 0 ? options->resolution_deg : RESOLUTION_DEG;
    const double rows = fmin(fmax(round(180 / resolution_deg), TP_FEWEST_ROWS), TP_MOST_ROWS);
    TP_TRY(tp_dictionary_write(writer, map, grid, (size_t)rows, ctx));
    return tp_surfels_write(writer, map, ctx);
}

static tp_status locate(tp_location *locations, tp_arena *arena, const tp_map *map,
                        const tp_scan_list *scans, const tp_locate_options *options,
                        tp_context *ctx)
{
    tp_airborne_map airborne;
    TP_TRY(tp_airborne_map_open(&airborne, map, ctx));
    for (size_t i = 0; i < scans->count; i++) {
        tp_scan scan;
        TP_TRY(tp_scan_list_get(&scan, scans, i, TP_MOST_POINTS, ctx));
        const bool detailed = options->keep_details && i < TP_MOST_DETAILED_SCANS;
        tp_status status = tp_search_viewpoints(&locations[i], detailed ? arena : NULL, &airborne,
                                                &scan.cloud, scan.scanner, options, ctx);
        tp_cloud_free(&scan.cloud);
        TP_TRY(status);
        TP_TRY(tp_report_fraction(ctx, "locating", (double)(i + 1) / (double)scans->count));
    }
    return TP_OK;
}

const tp_map_kind tp_map_kind_airborne = {
    .name = "airborne",
    .methods = (const char *const[]){[TP_VIEWPOINT_AUTO] = "auto",
                                     [TP_VIEWPOINT_PUBLISHED] = "viewpoint",
                                     [TP_VIEWPOINT_PAPER] = "viewpoint-paper",
                                     NULL},
    .voxel_m = 0.5,
    .finest_voxel_m = 0.25,
    .build = build,
    .locate = locate,
    .paper =
        {TP_VIEWPOINT_PAPER, TP_PUBLISHED_SPECTRA,
         "its ground is from LAS classes where the tiles have them, its viewpoints stand on planes "
         "of 8 m, its images thin the far points, and only one byte of each phase is kept"},
};
