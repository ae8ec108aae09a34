/* The kind `scans`: one of a paper's data sets, or what stands in for it. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "datasets/layouts.h"
#include "eval/experiments/kinds.h"
#include "eval/experiments/recognise.h"
#include "eval/experiments/simulated.h"

enum { DEEPEST_FOLDER = 2, LEAST_SCANS = 2 };

typedef struct {
    const char *title;
    tp_texts names, others;
    size_t count;
    double points, path_m, train_share, other_train_share;
    tp_simulated_settings simulate;
} settings;

#define TP_SETTINGS settings
static const tp_key KEYS[] = {
    TP_TEXT(title, "the paper's data", "The paper's name for the set."),
    TP_TEXTS(names, "", "A folder with one of these in its name holds the set."),
    TP_TEXTS(others, "",
             "The same for the paper's other sets. Beside one of those, nothing stands in for this "
             "one."),
    TP_WHOLE(count, "0", 0, 1e9, "How many scans the paper's set has. 0 is any number."),
    TP_NUMBER(points, "0", 0, 1e15,
              "And how many points in all. Without this, no set is taken for the paper's."),
    TP_NUMBER(path_m, "0", 0, 1e9,
              "The length of the way from station to station by its poses, if they are public."),
    TP_NUMBER(train_share, "0", 0, 1,
              "This share of the scans, from the first on, is for training."),
    TP_NUMBER(other_train_share, "0", 0, 1,
              "The least such share of a given set that is not the paper's."),
    {0}};
#undef TP_SETTINGS

static const tp_section SCHEMA[] = {
    {"", KEYS, 0}, {"simulate", tp_simulated_keys, offsetof(settings, simulate)}, {0}};

static bool is_named(const char *path, const tp_texts *names)
{
    for (const char *at = tp_path_name(path); *at; at++)
        for (size_t i = 0; i < names->count; i++)
            if (strncasecmp(at, names->items[i], strlen(names->items[i])) == 0)
                return true;
    return false;
}

/* Leaves `*found` alone if neither `path` nor a folder under it has one of the names. */
static tp_status find_named(const char **found, const char *path, const tp_texts *names,
                            size_t depth, tp_arena *arena, tp_context *ctx)
{
    tp_folder folder = {0};
    if (depth < DEEPEST_FOLDER && names->count)
        TP_TRY(tp_folder_list(&folder, path, "", arena, ctx));
    for (size_t i = 0; i < folder.count && !*found; i++) {
        const char *inner = tp_folder_find(&folder, folder.names[i], arena);
        if (inner && tp_is_folder(inner))
            TP_TRY(find_named(found, inner, names, depth + 1, arena, ctx));
    }
    if (!*found && is_named(path, names))
        *found = path;
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

/* The same for a set with the paper's poses, whatever its name. */
static tp_status find_posed(const char **found, const char *path, const tp_known_set *known,
                            size_t depth, tp_arena *arena, tp_context *ctx)
{
    tp_folder folder = {0};
    if (tp_has_poses_of(path, known))
        *found = path;
    else if (depth < DEEPEST_FOLDER && known->path_m > 0)
        TP_TRY(tp_folder_list(&folder, path, "", arena, ctx));
    for (size_t i = 0; i < folder.count && !*found; i++) {
        const char *inner = tp_folder_find(&folder, folder.names[i], arena);
        if (inner && tp_is_folder(inner))
            TP_TRY(find_posed(found, inner, known, depth + 1, arena, ctx));
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

/* An unpacked archive may hold nothing but the folder that matters. */
static tp_status count_scans(size_t *count, const char **path, tp_arena *arena, tp_context *ctx)
{
    tp_dataset set = {0};
    tp_status status = tp_dataset_open(&set, *path, NULL, NULL, ctx);
    if (status == TP_OK && !set.has_poses)
        status = TP_FAIL_INPUT(
            ctx, "%s: scoring needs the true poses, and there are none; add poses.txt", *path);
    *count = set.count;
    tp_dataset_free(&set);
    if (status == TP_OK)
        return TP_OK;
    tp_folder folder;
    TP_TRY(tp_folder_list(&folder, *path, "", arena, ctx));
    const char *inner = folder.count == 1 ? tp_folder_find(&folder, folder.names[0], arena) : NULL;
    if (!inner || !tp_is_folder(inner) || tp_same_file(inner, *path))
        return status;
    *path = inner;
    return count_scans(count, path, arena, ctx);
}

static tp_status set_metrics(tp_job *job, const char *title, const char *path, size_t count,
                             double train_share, tp_context *ctx)
{
    const size_t least = train_share > 0 ? 2 * LEAST_SCANS : LEAST_SCANS;
    if (count < least)
        return TP_FAIL_INPUT(ctx, "%s: holds %zu scans, and this needs %zu or more", path, count,
                             least);
    const size_t wanted = (size_t)lround(train_share * (double)count),
                 training =
                     train_share > 0 ? TP_MIN(TP_MAX(wanted, LEAST_SCANS), count - LEAST_SCANS) : 0;
    tp_job_set(job, "path", tp_json_text(path));
    tp_job_set(job, "scans", tp_json_count(count));
    tp_job_set(job, "train_scans",
               training ? json_sprintf("0-%zu", training - 1) : json_string(""));
    tp_job_set(job, "test_scans", json_sprintf("%zu-%zu", training, count - 1));
    if (training)
        tp_job_note(job, "%s: the first %zu scans are kept for training.", title, training);
    return TP_OK;
}

static tp_status simulate(tp_job *job, const settings *s, tp_arena *arena, tp_context *ctx)
{
    const char *path = tp_arena_printf(arena, "%s/scans", job->folder);
    tp_simulated_files files = {0};
    tp_status status =
        path ? tp_job_simulate(&files, path, &s->simulate, job, ctx) : TP_FAIL_MEMORY(ctx);
    tp_arena_free(&files.arena);
    TP_TRY(status);
    tp_job_depart(job, "In place of %s: %zu simulated %s scans (%s) of about %zu points.", s->title,
                  files.cloud_count, tp_scanner_names[s->simulate.scanner],
                  tp_scene_names[s->simulate.scene], files.points / TP_MAX(files.cloud_count, 1));
    return set_metrics(job, s->title, path, files.cloud_count, s->train_share, ctx);
}

static tp_status take_given(tp_job *job, const settings *s, tp_arena *arena, tp_context *ctx)
{
    const tp_known_set known = {s->count, s->points, s->path_m};
    const char *named = NULL, *other = NULL, *difference;
    TP_TRY(find_posed(&named, job->data, &known, 0, arena, ctx));
    if (!named)
        TP_TRY(find_named(&named, job->data, &s->names, 0, arena, ctx));
    TP_TRY(find_named(&other, job->data, &s->others, 0, arena, ctx));
    if (!named && other) {
        tp_job_depart(job, "%s was not given.", s->title);
        tp_job_excuse(job, "data set not given");
        return TP_OK;
    }
    const char *path = named ? named : job->data, *name = tp_path_name(path);
    size_t count;
    TP_TRY(count_scans(&count, &path, arena, ctx));
    TP_TRY(tp_recognise_set(&difference, path, &known, ctx));
    if (difference)
        tp_job_depart(job, "In place of %s: the %zu scans of '%s', a set that %s.", s->title, count,
                      name, difference);
    else
        tp_job_note(job, "The %zu scans of '%s' have the counts%s of %s.", count, name,
                    s->path_m > 0 ? " and the poses" : "", s->title);
    return set_metrics(job, s->title, path, count,
                       named ? s->train_share : fmax(s->train_share, s->other_train_share), ctx);
}

tp_status tp_job_scans(tp_job *job, tp_context *ctx)
{
    settings s;
    TP_TRY(tp_settings_read(&s, SCHEMA, job->config, ctx));
    return (job->data ? take_given : simulate)(job, &s, &job->config->arena, ctx);
}
