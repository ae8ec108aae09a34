#include "datasets/simulator/export.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/guard.h"
#include "datasets/layouts.h"
#include "datasets/poses.h"
#include "datasets/simulator/pairs.h"
#include "datasets/simulator/scanner.h"

enum { FRAMES_PER_TILE = 20, TRAJECTORY_HZ = 50 };

typedef struct {
    tp_simulated_files *files;
    const tp_simulation *simulation;
    const char *folder;
    tp_scan_overlap pairing;
    tp_buffer pairs;
    tp_echoes tile; /* of the merged run, as far as it has come */
    size_t tile_capacity;
} exporter;

/* `inner` is "" or the subfolder, with its slash. */
static tp_status remove_earlier(exporter *e, const char *inner, tp_context *ctx)
{
    tp_folder listed;
    TP_TRY(tp_folder_list(&listed, e->folder, inner, &e->files->arena, ctx));
    for (size_t i = 0; i < listed.count; i++) {
        tp_path name, path;
        TP_TRY(tp_path_join(&name, inner, listed.names[i], ctx));
        TP_TRY(tp_path_join(&path, e->folder, name.text, ctx));
        if (tp_name_matches(name.text, TP_SIMULATED_FILES) &&
            strcmp(name.text, TP_SIMULATION_RECORD) != 0)
            TP_TRY(tp_guard_remove(path.text, ctx));
    }
    return TP_OK;
}

static tp_status write_record(const char *path, const tp_simulation_options *options,
                              tp_context *ctx)
{
    tp_buffer text = {0};
    tp_buffer_printf(&text, "%sversion: %s\nkind: %s\nscene: %s\nseed: %" PRIu64 "\nvisit: %zu\n",
                     TP_SIMULATION_HEADING, TP_VERSION, tp_scanner_names[options->scanner],
                     tp_scene_names[options->scene], options->seed, options->visit);
    tp_buffer_printf(
        &text, "size: %.10g\nspacing: %.10g\npoints: %zu\nnoise: %.10g\nvoxel: %.10g\n",
        options->size_m, options->spacing_m, options->rays, options->noise_m, options->voxel_m);
    if (options->scanner != TP_AIRBORNE && !options->loops)
        tp_buffer_printf(&text, "scans: %zu\n", options->scans);
    if (options->profilers)
        tp_buffer_printf(&text, "profilers: %zu\n", options->profilers);
    else if (options->sensor != TP_SPINNING)
        tp_buffer_printf(&text, "sensor: %s\n", tp_sensor_names[options->sensor]);
    else if (options->scanner == TP_MOBILE)
        tp_buffer_printf(&text, "beams: %zu\n", options->beams);
    if (options->loops)
        tp_buffer_printf(&text, "loops: %zu\ncrossing: %s\n", options->loops,
                         options->crossing ? "true" : "false");
    if (options->traffic)
        tp_buffer_printf(&text, "traffic: %zu\n", options->traffic);
    if (options->stops)
        tp_buffer_printf(&text, "stops: %zu\n", options->stops);
    if (options->drift_m > 0)
        tp_buffer_printf(&text, "drift: %.10g\n", options->drift_m);
    tp_status status = tp_write_file(path, &text, ctx);
    tp_buffer_free(&text);
    return status;
}

static tp_status prepare_folder(exporter *e, bool merged, tp_context *ctx)
{
    tp_path record, map, poses;
    TP_TRY(tp_path_join(&record, e->folder, TP_SIMULATION_RECORD, ctx));
    TP_TRY(tp_path_join(&map, e->folder, "map", ctx));
    TP_TRY(tp_path_join(&poses, e->folder, "poses.txt", ctx));
    TP_TRY(tp_make_folder(e->folder, ctx));
    TP_TRY(tp_guard_remove(poses.text, ctx));
    TP_TRY(remove_earlier(e, "", ctx));
    TP_TRY(remove_earlier(e, "map/", ctx));
    TP_TRY(write_record(record.text, &e->simulation->options, ctx));
    return merged ? tp_make_folder(map.text, ctx) : TP_OK;
}

static tp_status name_file(const char **path, exporter *e, const char *name, tp_context *ctx)
{
    tp_path joined;
    TP_TRY(tp_path_join(&joined, e->folder, name, ctx));
    *path = tp_arena_printf(&e->files->arena, "%s", joined.text);
    return *path ? TP_OK : TP_FAIL_MEMORY(ctx);
}

/* Writes the next of a numbered series. */
static tp_status write_cloud(const char **paths, size_t *count, exporter *e, const char *stem,
                             const tp_echoes *echoes, tp_context *ctx)
{
    char name[64];
    snprintf(name, sizeof name, "%s_%04zu.ply", stem, *count);
    TP_TRY(name_file(&paths[*count], e, name, ctx));
    return tp_echoes_save(paths[(*count)++], echoes, e->simulation->options.scanner, ctx);
}

static tp_status add_pairs(exporter *e, size_t index, const tp_echoes *echoes, tp_context *ctx)
{
    tp_partner partners[TP_PARTNERS];
    size_t count;
    TP_TRY(tp_pairing_add(partners, &count, &e->pairing, index, echoes, ctx));
    for (size_t i = 0; i < count; i++)
        tp_buffer_printf(&e->pairs, "%s %s %.2f\n", tp_path_name(e->files->clouds[index]),
                         tp_path_name(e->files->clouds[partners[i].target]), partners[i].overlap);
    e->files->pair_count += count;
    return TP_OK;
}

static tp_status add_to_map(exporter *e, size_t index, const tp_echoes *echoes, tp_context *ctx)
{
    TP_TRY(tp_reserve(&e->tile.items, &e->tile_capacity, e->tile.count + echoes->count,
                      sizeof(tp_echo), ctx));
    tp_pose T_map_scan = e->simulation->poses[index];
    for (size_t i = 0; i < echoes->count; i++) {
        tp_echo *moved = &e->tile.items[e->tile.count++];
        *moved = echoes->items[i];
        if (e->simulation->options.drift_m > 0 && (i == 0 || moved->gps_time != moved[-1].gps_time))
            T_map_scan = tp_pose_compose(tp_simulation_drift(e->simulation, moved->gps_time),
                                         e->simulation->poses[index]);
        moved->point = tp_pose_move(&T_map_scan, moved->point);
    }
    if ((index + 1) % FRAMES_PER_TILE != 0 && index + 1 < e->simulation->count)
        return TP_OK;
    TP_TRY(write_cloud(e->files->map, &e->files->map_count, e, "map/tile", &e->tile, ctx));
    e->tile.count = 0;
    return TP_OK;
}

static tp_status export_scan(exporter *e, size_t index, bool merged, tp_context *ctx)
{
    bool airborne = e->simulation->options.scanner == TP_AIRBORNE;
    tp_echoes echoes;
    TP_TRY(tp_simulate_echoes(&echoes, e->simulation, index, ctx));
    e->files->points += echoes.count;
    tp_status status = write_cloud(e->files->clouds, &e->files->cloud_count, e,
                                   airborne ? "tile" : "scan", &echoes, ctx);
    if (status == TP_OK && !airborne)
        status = add_pairs(e, index, &echoes, ctx);
    if (status == TP_OK && merged)
        status = add_to_map(e, index, &echoes, ctx);
    free(echoes.items);
    return status;
}

static tp_status write_trajectory(const char *path, const tp_simulation *simulation, bool drifting,
                                  tp_context *ctx)
{
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    fputs("time,x,y,z,roll,pitch,yaw\n", output.stream);
    size_t last = (size_t)ceil(tp_mobile_seconds(simulation) * TRAJECTORY_HZ);
    for (size_t i = 0; i <= last; i++) {
        double seconds = (double)i / TRAJECTORY_HZ;
        tp_pose T = tp_mobile_pose(simulation, seconds);
        if (drifting)
            T = tp_pose_compose(tp_simulation_drift(simulation, simulation->start_time + seconds),
                                T);
        tp_vec3d angles = tp_scaled(tp_pose_euler(&T), TP_DEGREES);
        fprintf(output.stream, "%.3f,%.4f,%.4f,%.4f,%.5f,%.5f,%.5f\n",
                simulation->start_time + seconds, T.t.x, T.t.y, T.t.z, angles.x, angles.y,
                angles.z);
    }
    return tp_output_close(&output, TP_OK, ctx);
}

static tp_status write_poses(exporter *e, tp_context *ctx)
{
    tp_simulated_files *files = e->files;
    TP_TRY(name_file(&files->poses, e, "poses.txt", ctx));
    const char **names = TP_NEW(&files->arena, const char *, files->cloud_count);
    if (!names)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < files->cloud_count; i++)
        names[i] = tp_path_name(files->clouds[i]);
    return tp_poses_write(files->poses, names, e->simulation->poses, files->cloud_count, ctx);
}

static tp_status export_all(exporter *e, bool merged, tp_context *ctx)
{
    tp_simulated_files *files = e->files;
    size_t count = e->simulation->count;
    tp_scanner_kind scanner = e->simulation->options.scanner;
    files->clouds = TP_NEW(&files->arena, const char *, count);
    files->map = TP_NEW(&files->arena, const char *, count / FRAMES_PER_TILE + 1);
    if (files->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(prepare_folder(e, merged, ctx));
    TP_TRY(tp_pairing_start(&e->pairing, e->simulation, ctx));
    tp_buffer_printf(&e->pairs, "# source target overlap\n");
    for (size_t i = 0; i < count; i++) {
        TP_TRY(export_scan(e, i, merged, ctx));
        TP_TRY(tp_report_fraction(ctx, "simulating", (double)(i + 1) / (double)count));
    }
    bool drifting = e->simulation->options.drift_m > 0;
    if (drifting) {
        TP_TRY(name_file(&files->true_trajectory, e, "trajectory-true.csv", ctx));
        TP_TRY(write_trajectory(files->true_trajectory, e->simulation, false, ctx));
    }
    if (scanner == TP_MOBILE) {
        TP_TRY(name_file(&files->trajectory, e, "trajectory.csv", ctx));
        TP_TRY(write_trajectory(files->trajectory, e->simulation, drifting, ctx));
    }
    if (scanner != TP_AIRBORNE) {
        TP_TRY(name_file(&files->pairs, e, "pairs.txt", ctx));
        TP_TRY(tp_write_file(files->pairs, &e->pairs, ctx));
        if (count > 1 && files->pair_count == 0 && !e->simulation->options.profilers)
            tp_warn(ctx, "%s: no two scans overlap enough; try closer scans or more points",
                    files->pairs);
    }
    return write_poses(e, ctx);
}

tp_status tp_simulation_export(tp_simulated_files *files, const char *folder,
                               const tp_simulation *simulation, bool merged, tp_context *ctx)
{
    *files = (tp_simulated_files){0};
    exporter e = {.files = files, .simulation = simulation, .folder = folder};
    tp_status status = export_all(&e, merged && simulation->options.scanner == TP_MOBILE, ctx);
    tp_pairing_free(&e.pairing);
    tp_buffer_free(&e.pairs);
    free(e.tile.items);
    return status;
}
