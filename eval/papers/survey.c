/* The kind `survey`: a mobile survey whose passes disagree, with homonymous points to score on. */
#include <stdlib.h>
#include <unistd.h>

#include "datasets/timed.h"
#include "eval/experiments/kinds.h"
#include "eval/experiments/simulated.h"
#include "eval/papers/given.h"
#include "eval/papers/tie_points.h"

enum { SAMPLE_POINTS = 10000000, MOST_DEALT_POINTS = 30000000 };
static const tp_vec3d METRES = {1, 1, 1};
static const double FARTHEST_TIE_POINT_M = 200; /* from the vehicle */

typedef struct {
    tp_texts names, others;
    bool alone;
    size_t most_points, places;
    tp_simulated_settings simulate;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {
    TP_TEXTS(names, "", "Words in the name of its subfolder of --data."),
    TP_TEXTS(others, "", "The same for all of the experiment's surveys."),
    TP_FLAG(alone, "false", "Whether it stands for a survey that is --data itself."),
    {0}};
static const tp_key given_keys[] = {
    TP_WHOLE(most_points, "0", 0, 1e9, "A larger survey is thinned; 0 for no limit."),
    TP_WHOLE(places, "300", 1, 1e6, "The homonymous points to find by ICP, if it has none."),
    {0}};
#undef TP_SETTINGS

static const tp_section schema[] = {{"", keys, 0},
                                    {"given", given_keys, 0},
                                    {"simulate", tp_simulated_keys, offsetof(settings, simulate)},
                                    {0}};

typedef struct {
    tp_job *job;
    settings settings;
    tp_dataset frames;
    tp_known_survey known; /* its cloud is a sample */
    tp_folder clouds;
    const char *trajectory; /* may be NULL */
    tp_tie_points tie_points;
    tp_correction traced; /* the first pass and the route; the rest only if ICP needs a guess */
    tp_arena arena;
} survey;

static tp_status own_path(const char **path, survey *s, const char *name, tp_context *ctx)
{
    *path = tp_arena_printf(&s->arena, "%s/%s", s->job->folder, name);
    return *path ? TP_OK : TP_FAIL_MEMORY(ctx);
}

/* The sample, in metres, then stands for the survey. */
static tp_status keep_sample(survey *s, tp_context *ctx)
{
    const char *folder, *cloud;
    TP_TRY(own_path(&folder, s, "clouds", ctx));
    TP_TRY(own_path(&cloud, s, "clouds/survey.ply", ctx));
    TP_TRY(tp_make_folder(folder, ctx));
    TP_TRY(tp_timed_cloud_save(cloud, &s->known.cloud, ctx));
    TP_TRY(tp_list_clouds(&s->clouds, &s->arena, folder, ctx));
    if (!s->known.recorded.count)
        return TP_OK;
    TP_TRY(own_path(&s->trajectory, s, "trajectory.csv", ctx));
    return tp_trajectory_write(s->trajectory, &s->known.recorded, METRES, ctx);
}

static tp_status read_beside(survey *s, const tp_folder *folder, tp_vec3d metres, tp_context *ctx)
{
    const char *truth = tp_folder_find(folder, "trajectory-true.csv", &s->arena);
    const char *tie_points = tp_folder_find(folder, "homonymous.csv", &s->arena);
    s->trajectory = tp_folder_find(folder, "trajectory.csv", &s->arena);
    if (s->trajectory)
        TP_TRY(tp_trajectory_read(&s->known.recorded, s->trajectory, metres, ctx));
    if (tie_points) {
        tp_job_note(s->job, "Homonymous points: those of %s.", tie_points);
        return tp_tie_points_read(&s->tie_points, tie_points, metres, ctx);
    }
    if (!truth)
        return TP_OK;
    TP_TRY(tp_trajectory_read(&s->known.truth, truth, metres, ctx));
    if (!s->known.truth.has_angles || !s->known.recorded.has_angles)
        return TP_FAIL_INPUT(ctx, "%s: it and trajectory.csv both need roll, pitch and yaw", truth);
    return TP_OK;
}

/* The clouds are in the folder, or in its subfolder `map`. */
static tp_status read_survey(survey *s, const char *path, size_t most_points, tp_context *ctx)
{
    tp_folder folder;
    tp_vec3d metres;
    TP_TRY(tp_folder_list(&folder, path, "", &s->arena, ctx));
    const char *map = tp_folder_find(&folder, "map", &s->arena);
    TP_TRY(tp_list_clouds(&s->clouds, &s->arena, map ? map : path, ctx));
    TP_TRY(tp_check_timed_files(&metres, s->clouds.names, s->clouds.count, NULL, ctx));
    TP_TRY(read_beside(s, &folder, metres, ctx));
    tp_timed_cloud *cloud = &s->known.cloud;
    TP_TRY(tp_timed_cloud_read(cloud, &s->clouds, most_points ? most_points : SAMPLE_POINTS, ctx));
    if (!most_points || cloud->count == cloud->read)
        return TP_OK;
    tp_job_depart(s->job, "For lack of time, %zu of the %zu points of %s were used.", cloud->count,
                  cloud->read, path);
    return keep_sample(s, ctx);
}

static tp_status simulate(survey *s, tp_context *ctx)
{
    const tp_simulated_settings *drive = &s->settings.simulate;
    const char *folder;
    tp_simulated_files files;
    TP_TRY(own_path(&folder, s, "drive", ctx));
    const tp_status status = tp_job_simulate(&files, folder, drive, s->job, ctx);
    for (size_t i = 0; status == TP_OK && i < files.cloud_count; i++)
        unlink(files.clouds[i]); /* the frames, which are as large again as the survey */
    tp_arena_free(&files.arena);
    TP_TRY(status);
    tp_job_depart(s->job, "%s: a drive through a simulated %s, with up to %g m of drift.",
                  s->job->name, tp_scene_names[drive->scene], drive->drift_m);
    return read_survey(s, folder, 0, ctx);
}

static tp_status deal(survey *s, const char *folder, tp_context *ctx)
{
    const settings *o = &s->settings;
    TP_TRY(tp_deal_frames(&s->known, &s->frames, folder, o->simulate.drift_m,
                          o->most_points ? o->most_points : MOST_DEALT_POINTS,
                          tp_random_seeded(s->job->seed + o->simulate.seed), ctx));
    tp_job_depart(s->job,
                  "%s: the %zu %sframes in %s, dealt into two passes and given up to %g m "
                  "of simulated drift.",
                  s->job->name, s->frames.count, tp_simulated_word(folder), folder,
                  o->simulate.drift_m);
    return keep_sample(s, ctx);
}

static tp_status open_given(survey *s, const char *folder, bool wanted, tp_context *ctx)
{
    tp_path map;
    TP_TRY(tp_path_join(&map, folder, "map", ctx));
    if (!tp_is_folder(map.text))
        TP_TRY(tp_dataset_open(&s->frames, folder, NULL, NULL, ctx));
    if (tp_has_stations(&s->frames))
        return deal(s, folder, ctx);
    if (!wanted)
        return TP_OK;
    tp_job_depart(s->job, "%s: the %ssurvey in %s.", s->job->name, tp_simulated_word(folder),
                  folder);
    return read_survey(s, folder, s->settings.most_points, ctx);
}

/* Leaves no clouds if the data is for the experiment's other surveys. */
static tp_status find(survey *s, tp_context *ctx)
{
    const settings *o = &s->settings;
    const char *folder;
    TP_TRY(tp_find_subfolder(&folder, &s->arena, s->job->data, &o->names, ctx));
    if (folder)
        return open_given(s, folder, true, ctx);
    for (size_t i = 0; i < o->others.count && !folder; i++)
        TP_TRY(tp_find_subfolder(&folder, &s->arena, s->job->data,
                                 &(tp_texts){1, {o->others.items[i]}}, ctx));
    const tp_status status = folder ? TP_OK : open_given(s, s->job->data, o->alone, ctx);
    if (status == TP_ERROR_INPUT)
        tp_prefix_message(ctx, "--data needs a survey with GPS times, or posed mobile frames");
    return status;
}

static tp_status trace(survey *s, tp_context *ctx)
{
    tp_correction *c = &s->traced;
    if (!s->tie_points.count && !s->known.truth.count) {
        tp_correct_options options = tp_correct_defaults();
        options.trajectory = s->trajectory;
        return tp_correct(c, s->clouds.names, s->clouds.count, &options, ctx);
    }
    TP_TRY(tp_take_first_pass(&c->first_pass, &c->arena, s->clouds.names, s->clouds.count,
                              &(tp_reading){0}, ctx));
    return tp_route_trace(&c->route, &c->first_pass, s->trajectory ? &s->known.recorded : NULL,
                          s->trajectory, ctx);
}

static tp_status check_tie_points(const survey *s, tp_context *ctx)
{
    for (size_t i = 0; i < 2 * s->tie_points.count; i++) {
        const tp_tie_point *tie_point = &s->tie_points.at[i / 2];
        const tp_route_place vehicle = tp_route_at(&s->traced.route, tie_point->times[i % 2], 0);
        const double away_m = tp_lengthd(tp_subd(tie_point->points[i % 2], vehicle.position));
        if (!(away_m < FARTHEST_TIE_POINT_M))
            return TP_FAIL_INPUT(ctx,
                                 "homonymous.csv: pair %zu lies %.0f m from where the vehicle was "
                                 "at its time; it needs the clouds' coordinates and clock",
                                 i / 2 + 1, away_m);
    }
    return TP_OK;
}

static tp_status find_tie_points(survey *s, tp_context *ctx)
{
    const tp_random random = tp_random_seeded(s->job->seed);
    if (s->tie_points.count)
        return check_tie_points(s, ctx);
    if (s->known.truth.count) {
        TP_TRY(tp_tie_points_from_truth(&s->tie_points, &s->known, &s->traced.route, random, ctx));
        tp_job_note(s->job, "Homonymous points: exact, from the true trajectory.");
    } else if (s->traced.ok) {
        TP_TRY(tp_tie_points_by_icp(&s->tie_points, &s->known, &s->traced, s->settings.places,
                                    random, ctx));
        tp_job_depart(s->job, "Homonymous points: none were given, so they were found by ICP of "
                              "small patches, started from the default method's correction. That "
                              "favours the default, and misses a gross error of it.");
    } else {
        return TP_FAIL_INPUT(ctx, "%s: `correct` rejects it, so it needs a homonymous.csv: %s",
                             s->clouds.path, s->traced.reason);
    }
    if (!s->tie_points.count)
        return TP_FAIL_INPUT(ctx, "%s: no place in it was seen well by two passes", s->clouds.path);
    return TP_OK;
}

static tp_status provide(survey *s, tp_context *ctx)
{
    tp_job *job = s->job;
    TP_TRY(tp_settings_read(&s->settings, schema, job->config, ctx));
    TP_TRY(job->data ? find(s, ctx) : simulate(s, ctx));
    if (!s->clouds.count) {
        tp_job_excuse(job, "data set not given");
        return TP_OK;
    }
    const char *tie_points;
    TP_TRY(trace(s, ctx));
    TP_TRY(find_tie_points(s, ctx));
    TP_TRY(own_path(&tie_points, s, "homonymous.csv", ctx));
    const tp_survey_route *route = &s->traced.route;
    tp_job_set(job, "clouds", tp_json_text(s->clouds.path));
    tp_job_set(job, "trajectory", tp_json_text(s->trajectory ? s->trajectory : ""));
    tp_job_set(job, "homonymous", tp_json_text(tie_points));
    tp_job_set(job, "homonymous_count", tp_json_count(s->tie_points.count));
    tp_job_set(job, "points", tp_json_count(s->traced.first_pass.points));
    tp_job_set(job, "route_m", tp_json_number(route->moments[route->count - 1].distance_m));
    return tp_tie_points_write(tie_points, &s->tie_points, ctx);
}

tp_status tp_job_survey(tp_job *job, tp_context *ctx)
{
    survey s = {.job = job};
    const tp_status status = provide(&s, ctx);
    tp_correction_free(&s.traced);
    free(s.tie_points.at);
    tp_known_survey_free(&s.known);
    tp_dataset_free(&s.frames);
    tp_arena_free(&s.arena);
    return status;
}
