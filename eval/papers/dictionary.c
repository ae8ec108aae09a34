/* The kind `dictionary`: an airborne index of a folder of tiles. */
#include "eval/experiments/kinds.h"
#include "eval/papers/given.h"
#include "registration/tasks/locate/airborne/search.h"

typedef struct {
    const char *map;
    double grid_m, resolution_deg;
    bool as_published;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {
    TP_TEXT(map, "", "The folder of tiles."),
    TP_NUMBER(grid_m, "3", 1, 20, "The distance between viewpoints."),
    TP_NUMBER(resolution_deg, "4", 180.0 / TP_MOST_ROWS, 180.0 / TP_FEWEST_ROWS,
              "The size of a range image's pixel."),
    TP_FLAG(as_published, "false", "Build it as `index --method viewpoint-paper` does."),
    {0}};
#undef TP_SETTINGS

static const tp_section schema[] = {{"", keys, 0}, {0}};

static tp_status describe(tp_job *job, const tp_locator *locator, tp_context *ctx)
{
    tp_dictionary d;
    TP_TRY(tp_dictionary_open(&d, &locator->index, ctx));
    const size_t image = tp_part_size(TP_WHOLE_IMAGE, d.facts.rows);
    const size_t extras =
        tp_part_size(TP_SKYLINE_BAND, d.facts.rows) + sizeof *d.keys + sizeof *d.viewpoints;
    tp_job_set(job, "path", tp_json_text(locator->index.path));
    tp_job_set(job, "bytes", tp_json_count(locator->index.size));
    tp_job_set(job, "points", tp_json_count(locator->map.point_count));
    tp_job_set(job, "area_m2", tp_json_count(locator->map.cell_count * TP_CELL_M * TP_CELL_M));
    tp_job_set(job, "viewpoints", tp_json_count(d.count));
    tp_job_set(job, "grid_m", tp_json_number(d.facts.grid_m));
    tp_job_set(job, "resolution_deg", tp_json_number(180.0 / d.facts.rows));
    tp_job_set(job, "image_bytes", tp_json_count(d.spectra ? image * sizeof *d.spectra : image));
    tp_job_set(job, "viewpoint_bytes", tp_json_count(image + extras));
    return TP_OK;
}

static tp_status build(tp_path *path, tp_job *job, tp_arena *arena, tp_context *ctx)
{
    settings s;
    tp_folder tiles;
    tp_index_summary summary;
    TP_TRY(tp_settings_read(&s, schema, job->config, ctx));
    TP_TRY(tp_list_clouds(&tiles, arena, s.map, ctx));
    TP_TRY(tp_path_join(path, job->folder, "map.index", ctx));
    const tp_index_options options = {.seed = job->seed,
                                      .grid_m = s.grid_m,
                                      .resolution_deg = s.resolution_deg,
                                      .for_paper = s.as_published};
    return tp_index_build(&summary, path->text, &tp_map_kind_airborne, tiles.names, tiles.count,
                          &options, ctx);
}

tp_status tp_job_dictionary(tp_job *job, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_path path;
    tp_status status = build(&path, job, &arena, ctx);
    tp_arena_free(&arena);
    TP_TRY(status);
    tp_locator locator;
    status = tp_locator_open(&locator, path.text, ctx);
    if (status == TP_OK)
        status = describe(job, &locator, ctx);
    tp_locator_close(&locator);
    return status;
}
