/* The kind `city`: a map, and street-level scans with their poses in it. */
#include <unistd.h>

#include "datasets/merge.h"
#include "eval/experiments/kinds.h"
#include "eval/experiments/simulated.h"
#include "eval/papers/given.h"

typedef struct {
    tp_texts map_names, scan_names;
    tp_simulated_settings simulate;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {
    TP_TEXTS(map_names, "[airborne, als]", "Words in the name of the folder of tiles."),
    TP_TEXTS(scan_names, "[terrestrial, tls, street]", "And in that of the folder of scans."),
    {0}};
#undef TP_SETTINGS

static const tp_section schema[] = {
    {"", keys, 0}, {"simulate", tp_simulated_keys, offsetof(settings, simulate)}, {0}};

typedef struct {
    tp_job *job;
    settings settings;
    const char *map, *scans;
    tp_buffer range; /* of the scans to locate; empty for all */
    tp_dataset set;
    tp_arena arena;
} city;

static tp_status own_folder(const char **path, city *c, const char *name, tp_context *ctx)
{
    *path = tp_arena_printf(&c->arena, "%s/%s", c->job->folder, name);
    return *path ? tp_make_folder(*path, ctx) : TP_FAIL_MEMORY(ctx);
}

static tp_status simulate_part(const char **folder, city *c, const tp_simulated_settings *part,
                               tp_context *ctx)
{
    tp_simulated_files files;
    TP_TRY(own_folder(folder, c, tp_scanner_names[part->scanner], ctx));
    const tp_status status = tp_job_simulate(&files, *folder, part, c->job, ctx);
    if (status == TP_OK && files.pairs)
        unlink(files.pairs); /* stations far apart leave it empty, which a data set may not be */
    tp_arena_free(&files.arena);
    return status;
}

static tp_status simulate(city *c, tp_context *ctx)
{
    const tp_simulated_settings *street = &c->settings.simulate;
    const tp_simulated_settings flight = {TP_AIRBORNE, street->scene, street->seed,
                                          .size_m = street->size_m};
    TP_TRY(simulate_part(&c->map, c, &flight, ctx));
    TP_TRY(simulate_part(&c->scans, c, street, ctx));
    const tp_simulation_options options = tp_simulated_options(street, c->job);
    tp_job_depart(c->job,
                  "Data: a simulated %s, %g m wide, flown over and then scanned from the street "
                  "with %zu rays a scan.",
                  tp_scene_names[options.scene], options.size_m, options.rays);
    return tp_dataset_open(&c->set, c->scans, NULL, NULL, ctx);
}

static tp_status open_stations(city *c, tp_context *ctx)
{
    TP_TRY(tp_dataset_open(&c->set, c->scans, NULL, NULL, ctx));
    if (!c->set.has_poses || (!c->map && !tp_has_stations(&c->set)))
        return TP_FAIL_INPUT(ctx, "%s: it has no scans with poses, such as poses.txt gives",
                             c->scans);
    return TP_OK;
}

/* Every second scan goes into the map, and the others are located in it. */
static tp_status map_from_scans(city *c, tp_context *ctx)
{
    const size_t count = (c->set.count + 1) / 2;
    TP_TRY(own_folder(&c->map, c, "map", ctx));
    tp_merged_scan *merged = TP_NEW(&c->arena, tp_merged_scan, count);
    const char *path = tp_arena_printf(&c->arena, "%s/merged.ply", c->map);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        const tp_dataset_scan *scan = &c->set.scans[2 * i];
        merged[i] =
            (tp_merged_scan){scan, scan->in_world ? tp_pose_identity() : scan->T_world_scan, i};
    }
    for (size_t i = 1; i < c->set.count; i += 2)
        tp_buffer_printf(&c->range, "%s%zu", i > 1 ? "," : "", i);
    tp_job_depart(c->job,
                  "Data: the %sscans in %s. No airborne map was given, so every second scan makes "
                  "up the map, and the others are located in it.",
                  tp_simulated_word(c->scans), c->scans);
    size_t points;
    return tp_merge(&points, path, merged, count, NULL, ctx);
}

static tp_status find(city *c, tp_context *ctx)
{
    const char *data = c->job->data;
    TP_TRY(tp_find_subfolder(&c->map, &c->arena, data, &c->settings.map_names, ctx));
    TP_TRY(tp_find_subfolder(&c->scans, &c->arena, data, &c->settings.scan_names, ctx));
    c->scans = c->scans ? c->scans : data;
    const tp_status status = open_stations(c, ctx);
    if (status == TP_ERROR_INPUT && c->scans == data)
        tp_prefix_message(ctx,
                          "--data needs street-level scans with poses, in it or in a subfolder "
                          "named terrestrial, and may have tiles in one named airborne");
    TP_TRY(status);
    if (!c->map)
        return map_from_scans(c, ctx);
    tp_job_depart(c->job, "Data: the %sscans in %s, and the %stiles in %s.",
                  tp_simulated_word(c->scans), c->scans, tp_simulated_word(c->map), c->map);
    return TP_OK;
}

static tp_status provide(city *c, tp_context *ctx)
{
    TP_TRY(tp_settings_read(&c->settings, schema, c->job->config, ctx));
    TP_TRY(c->job->data ? find(c, ctx) : simulate(c, ctx));
    if (c->range.failed)
        return TP_FAIL_MEMORY(ctx);
    tp_job_set(c->job, "map", tp_json_text(c->map));
    tp_job_set(c->job, "scans", tp_json_text(c->scans));
    tp_job_set(c->job, "range", tp_json_text(c->range.data ? c->range.data : "0-"));
    tp_job_set(c->job, "count", tp_json_count(c->range.data ? c->set.count / 2 : c->set.count));
    return TP_OK;
}

tp_status tp_job_city(tp_job *job, tp_context *ctx)
{
    city c = {.job = job};
    const tp_status status = provide(&c, ctx);
    tp_dataset_free(&c.set);
    tp_buffer_free(&c.range);
    tp_arena_free(&c.arena);
    return status;
}
