/* The kind `site`: stations and a mobile map of one place, found under --data or simulated. */
#include <ctype.h>
#include <string.h>

#include "datasets/layouts.h"
#include "datasets/load.h"
#include "datasets/simulator/poles.h"
#include "eval/experiments/kinds.h"
#include "eval/experiments/recognise.h"
#include "eval/experiments/simulated.h"

typedef struct {
    const char *title, *name;
    size_t paper_stations;
    double station_points, map_points, train_share;
    tp_simulated_settings stations, drive;
} survey_settings;

#define TP_SETTINGS survey_settings
static const tp_key KEYS[] = {
    TP_TEXT(title, "", "Of the paper's survey."),
    TP_TEXT(name, "", "The name of that survey's folder contains this, in any letter case."),
    TP_WHOLE(paper_stations, "0", 0, 1e6, "Its stations. With 0, only a map is wanted."),
    TP_NUMBER(station_points, "0", 0, 1e15, "The points of those stations,"),
    TP_NUMBER(map_points, "0", 0, 1e15, "and of its map. By these it is recognised."),
    TP_NUMBER(train_share, "0.7", 0, 1,
              "The share of the stations, or else of the tiles, to train on."),
    {0},
};
static const tp_section SCHEMA[] = {
    {"", KEYS, 0},
    {"stations", tp_simulated_keys, offsetof(survey_settings, stations)},
    {"drive", tp_simulated_keys, offsetof(survey_settings, drive)},
    {0}};

typedef struct {
    const char *path; /* NULL if there is none */
    size_t count;
} part;

typedef struct {
    survey_settings settings;
    part stations, map;
    const char *cylinders;
    tp_arena arena;
    tp_context *ctx;
} survey;

static bool is_named(const char *name, const char *word)
{
    for (; *name; name++) {
        size_t k = 0;
        while (word[k] && tolower((unsigned char)name[k]) == tolower((unsigned char)word[k]))
            k++;
        if (k && !word[k])
            return true;
    }
    return false;
}

static bool lies_in_world(const tp_dataset *set)
{
    for (size_t i = 0; i < set->count; i++)
        if (tp_lengthd(set->scans[i].T_world_scan.t) > 0 ||
            tp_pose_angle(set->scans[i].T_world_scan) > 0)
            return false;
    return true;
}

static tp_status claim(part *slot, survey *s, const char *path, size_t count)
{
    if (slot->path)
        return TP_FAIL_INPUT(
            s->ctx,
            "%s and %s: both could be the survey's %s; give --data a folder with only one of them",
            slot->path, path, slot == &s->map ? "map" : "stations");
    *slot = (part){tp_arena_printf(&s->arena, "%s", path), count};
    return slot->path ? TP_OK : TP_FAIL_MEMORY(s->ctx);
}

/* A folder that is no data set is passed over, unless its poses.txt says that it is meant as one.
 * Text alone is taken for notes. */
static tp_status consider(survey *s, const char *path, bool as_stations, bool as_map)
{
    tp_path poses;
    tp_dataset set;
    tp_context quiet = {0};
    TP_TRY(tp_path_join(&poses, path, "poses.txt", s->ctx));
    const bool meant = tp_is_file(poses.text);
    tp_status status = tp_dataset_open(&set, path, NULL, NULL, meant ? s->ctx : &quiet);
    if (status != TP_OK)
        return meant ? status : TP_OK;
    if (set.has_poses && !lies_in_world(&set))
        status = as_stations ? claim(&s->stations, s, path, set.count) : TP_OK;
    else if (as_map && (meant || !tp_path_ends_with(set.scans[0].path, ".txt")))
        status = claim(&s->map, s, path, set.count);
    tp_dataset_free(&set);
    return status;
}

static const char *subfolder(survey *s, const char *folder, const char *name)
{
    const char *path = tp_arena_printf(&s->arena, "%s/%s", folder, name);
    return path && tp_is_folder(path) ? path : NULL;
}

/* The stations and the map are the folder itself or lie in it. A run of `simulate mobile` stands
 * for its map. A layout such as ETH's has only stations, whatever its subfolders hold. */
static tp_status look_in(survey *s, const char *root)
{
    tp_folder folder;
    TP_TRY(tp_folder_list(&folder, root, "", &s->arena, s->ctx));
    s->cylinders = tp_folder_find(&folder, "cylinders.txt", &s->arena);
    TP_TRY(consider(s, root, true, false));
    if (s->stations.path && !tp_folder_find(&folder, "poses.txt", &s->arena))
        return TP_OK;
    for (size_t i = 0; i < folder.count; i++) {
        const char *child = subfolder(s, root, folder.names[i]),
                   *tiles = child ? subfolder(s, child, "map") : NULL;
        if (child)
            TP_TRY(consider(s, tiles ? tiles : child, !tiles, true));
    }
    return s->map.path ? TP_OK : consider(s, root, false, true);
}

/* The subfolder that bears the survey's name; else all the data, or the only folder in it. */
static tp_status choose_root(const char **root, survey *s, const char *data)
{
    tp_folder folder;
    const char *only = NULL;
    size_t children = 0;
    TP_TRY(tp_folder_list(&folder, data, "", &s->arena, s->ctx));
    for (size_t i = 0; i < folder.count; i++) {
        const char *child = subfolder(s, data, folder.names[i]);
        if (child && is_named(folder.names[i], s->settings.name) &&
            !is_named(tp_path_name(data), s->settings.name)) {
            *root = child;
            return TP_OK;
        }
        only = child ? child : only, children += child != NULL;
    }
    *root = children == 1 && folder.count == 1 ? only : data;
    return TP_OK;
}

static tp_status find(survey *s, tp_job *job)
{
    const survey_settings *wanted = &s->settings;
    const char *root;
    TP_TRY(choose_root(&root, s, job->data));
    TP_TRY(look_in(s, root));
    if (!s->stations.path && !s->map.path)
        return TP_FAIL_INPUT(
            s->ctx,
            "%s: holds neither scans with poses nor a map's tiles; see docs/tasks/reproduce.md",
            root);
    const bool whole = s->map.path && s->stations.count == wanted->paper_stations;
    if (!wanted->paper_stations) /* posed scans serve as tiles */
        s->map = s->map.path ? s->map : s->stations, s->stations = (part){0};
    else if (!s->stations.path)
        return TP_OK;
    const char *difference = whole ? NULL : "has other parts";
    if (!difference)
        TP_TRY(tp_recognise_set(&difference, s->map.path,
                                &(tp_known_set){.points = wanted->map_points}, s->ctx));
    if (!difference && s->stations.path)
        TP_TRY(tp_recognise_set(&difference, s->stations.path,
                                &(tp_known_set){.points = wanted->station_points}, s->ctx));
    if (difference)
        tp_job_depart(job, "In place of the %s: '%s', a survey that %s.", wanted->title,
                      tp_path_name(root), difference);
    else
        tp_job_note(job, "'%s' has the counts of the %s.", tp_path_name(root), wanted->title);
    return TP_OK;
}

static tp_status simulate_part(part *made, survey *s, const char *name,
                               const tp_simulated_settings *settings, const tp_job *job)
{
    tp_path folder;
    tp_simulated_files files = {0};
    TP_TRY(tp_path_join(&folder, job->folder, name, s->ctx));
    const tp_status status = tp_job_simulate(&files, folder.text, settings, job, s->ctx);
    *made = (part){tp_arena_printf(&s->arena, "%s%s", folder.text, settings->merged ? "/map" : ""),
                   settings->merged ? files.map_count : files.cloud_count};
    if (status == TP_OK && files.pairs && files.pair_count == 0)
        remove(files.pairs); /* a data set may not have an empty list of pairs */
    tp_arena_free(&files.arena);
    return status;
}

static tp_status save_true_cylinders(survey *s, const tp_job *job)
{
    const tp_simulation_options options = tp_simulated_options(&s->settings.stations, job);
    tp_simulation *simulation;
    tp_points poles;
    TP_TRY(tp_simulation_create(&simulation, &options, s->ctx));
    const tp_status status = tp_simulation_poles(&poles, &s->arena, simulation, s->ctx);
    tp_simulation_free(simulation);
    TP_TRY(status);
    s->cylinders = tp_arena_printf(&s->arena, "%s/cylinders.ply", job->folder);
    return s->cylinders
               ? tp_cloud_save(s->cylinders, &(tp_cloud){.points = poles.at, poles.count}, s->ctx)
               : TP_FAIL_MEMORY(s->ctx);
}

/* The drive's keys decide the world. */
static tp_status simulate(survey *s, tp_job *job)
{
    tp_simulated_settings *drive = &s->settings.drive, *stations = &s->settings.stations;
    drive->scanner = TP_MOBILE, drive->merged = true;
    stations->scene = drive->scene, stations->seed = drive->seed, stations->size_m = drive->size_m;
    TP_TRY(simulate_part(&s->map, s, "drive", drive, job));
    if (s->settings.paper_stations) {
        TP_TRY(simulate_part(&s->stations, s, "stations", stations, job));
        TP_TRY(save_true_cylinders(s, job));
    }
    const tp_simulation_options driven = tp_simulated_options(drive, job);
    tp_job_depart(job, "In place of the %s: a simulated drive of %.0f m%s.", s->settings.title,
                  (double)driven.scans * driven.spacing_m,
                  s->stations.path ? " and stations along it" : "");
    return TP_OK;
}

/* Without a map, each side needs two scans to give both sources and targets. */
static tp_status split(survey *s, tp_job *job)
{
    const part *whole = s->stations.path ? &s->stations : &s->map;
    const size_t least = s->map.path ? 1 : 2;
    if (whole->count < 2 * least)
        return TP_FAIL_INPUT(
            s->ctx,
            "%s: has %zu scans or tiles, and needs %zu: some to train on and others to score on",
            whole->path, whole->count, 2 * least);
    const size_t share = (size_t)lround(s->settings.train_share * (double)whole->count),
                 trained = TP_MIN(TP_MAX(share, least), whole->count - least);
    tp_job_set(job, "train_range", json_sprintf("0-%zu", trained - 1));
    tp_job_set(job, "test_range", json_sprintf("%zu-", trained));
    return TP_OK;
}

static tp_status run(survey *s, tp_job *job)
{
    TP_TRY(tp_settings_read(&s->settings, SCHEMA, job->config, s->ctx));
    TP_TRY(job->data ? find(s, job) : simulate(s, job));
    if (s->arena.failed)
        return TP_FAIL_MEMORY(s->ctx);
    if (s->settings.paper_stations && !s->stations.path) {
        tp_job_excuse(job, "data set not given");
        return TP_OK;
    }
    tp_job_set(job, "scans", tp_json_text(s->stations.path ? s->stations.path : ""));
    tp_job_set(job, "map", tp_json_text(s->map.path ? s->map.path : ""));
    tp_job_set(job, "cylinders", tp_json_text(s->cylinders ? s->cylinders : ""));
    return split(s, job);
}

tp_status tp_job_site(tp_job *job, tp_context *ctx)
{
    survey s = {.ctx = ctx};
    const tp_status status = run(&s, job);
    tp_arena_free(&s.arena);
    return status;
}
