/* The kind `viewpoint`: locates scans in a dictionary, and scores them as its paper does. */
#include <string.h>

#include "core/random.h"
#include "datasets/dataset.h"
#include "eval/experiments/kinds.h"
#include "eval/metrics.h"
#include "eval/papers/cells.h"
#include "eval/papers/stations.h"
#include "registration/tasks/locate/airborne/search.h"
#include "registration/tasks/pair/register.h"

enum { FEWEST_SCANS = 4 }; /* that are located even when the time is up */
enum { ORDER_STREAM, FIRST_READING_STREAM };

typedef struct {
    const char *index, *scans, *range, *baseline;
    enum { AS_PUBLISHED, WITH_VERDICT, BY_DEFAULT } method;
    size_t count, candidates, finalists;
    double search_m, gps_error_m, found_m, voxel_m;
    bool finely;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {
    TP_TEXT(index, "", "An airborne index."),
    TP_TEXT(scans, "", "A data set with poses in that map."),
    TP_TEXT(range, "", "The scans of it to use."),
    TP_WHOLE(count, "0", 0, 1e6, "So many of those, drawn by lot; 0 for all."),
    TP_CHOICE(method, "published", "published|viewpoint|auto",
              "The paper's steps alone, or a method of `locate`."),
    TP_TEXT(baseline, "", "A method of `register`, to run instead."),
    TP_NUMBER(voxel_m, "0", 0, 10, "Its voxel size; 0 takes that from the clouds."),
    TP_NUMBER(search_m, "30", 0, 1000, "The radius around the GPS reading; 0 is a blind search."),
    TP_NUMBER(gps_error_m, "15", 0, 1000, "Readings are drawn evenly within this of the truth."),
    TP_WHOLE(candidates, "0", 0, 1000, "The paper's N initial; 0 for its values."),
    TP_WHOLE(finalists, "0", 0, 1000, "The paper's N final; 0 for its values."),
    TP_FLAG(finely, "false", "As published: verify and refine without thinning to 2 m."),
    TP_NUMBER(found_m, "3", 0.001, 1000, "A scan is found if its error is less."),
    {0}};
#undef TP_SETTINGS

static const tp_section schema[] = {{"", keys, 0}, {0}};

typedef struct {
    tp_job *job;
    settings settings;
    tp_dataset set;
    tp_locator locator;
    tp_airborne_map map;
    tp_model model;               /* for a baseline, */
    tp_register_options baseline; /* as is this */
    float best_peak;
    tp_arena arena;
} run;

typedef struct {
    tp_cloud cloud;
    tp_locate_options options;
    tp_pose T_map_scan;
    tp_station_score *score;
} attempt;

/* That of the scan with the highest peak stays. */
static void keep_profile(run *r, const float *heights)
{
    const size_t columns = 2 * (size_t)r->map.dictionary.facts.rows;
    float peak = r->best_peak;
    for (size_t i = 0; i < columns; i++)
        peak = fmaxf(peak, heights[i]);
    if (peak == r->best_peak)
        return;
    r->best_peak = peak;
    json_t *profile = json_array();
    for (size_t i = 0; i < columns; i++)
        tp_list_add(&profile,
                    json_pack("{sfsf}", "heading_deg", 360.0 * (double)i / (double)columns,
                              "height", (double)heights[i]));
    tp_job_set(r->job, "profile", profile);
}

static tp_status by_the_paper(attempt *a, run *r, tp_context *ctx)
{
    tp_viewpoint_answer answer;
    TP_TRY(tp_search_as_published(&answer, &r->map, &a->cloud, (tp_vec3d){0, 0, 0}, &a->options,
                                  r->settings.finely, ctx));
    if (!answer.has_pose)
        return TP_OK;
    tp_station_score *score = a->score;
    a->T_map_scan = answer.T_map_scan;
    score->answered = true;
    score->points = (double)answer.points;
    score->viewpoints = (double)answer.viewpoints;
    score->denoising_seconds = answer.denoising_seconds;
    score->thinning_seconds = answer.thinning_seconds;
    score->correlation_seconds = answer.correlating_seconds / score->viewpoints;
    score->seconds -= answer.denoising_seconds + answer.thinning_seconds;
    keep_profile(r, answer.profile);
    return TP_OK;
}

static tp_status by_locate(attempt *a, const run *r, tp_context *ctx)
{
    tp_location location = {0};
    TP_TRY(tp_search_viewpoints(&location, NULL, &r->map, &a->cloud, (tp_vec3d){0, 0, 0},
                                &a->options, ctx));
    a->T_map_scan = location.T_map_scan;
    a->score->answered = location.ok;
    for (size_t i = 0; i < TP_LOCATION_METRICS && location.metrics[i].name; i++)
        if (strcmp(location.metrics[i].name, "viewpoints") == 0)
            a->score->viewpoints = location.metrics[i].value;
    return TP_OK;
}

/* Against all of the map that a scan in the search area is refined on. The paper's baseline has no
 * verdict, so its best guess counts. */
static tp_status by_baseline(attempt *a, const run *r, tp_context *ctx)
{
    const tp_locate_options *o = &a->options;
    tp_cloud crop;
    tp_registration result;
    TP_TRY(tp_map_crop(&crop, NULL, &r->locator.map,
                       tp_map_circle(o->near_x_m, o->near_y_m, o->within_m + TP_STATION_REACH_M),
                       ctx));
    const tp_status status = tp_register(&result, &a->cloud, &crop, &r->baseline, ctx);
    tp_cloud_free(&crop);
    TP_TRY(status);
    if (result.timed_out)
        tp_job_note(r->job, "%s ran past its limit of %g s for a scan, which then has no answer.",
                    r->settings.baseline, r->model.settings.registration.time_limit_s);
    a->T_map_scan = result.T_target_source;
    a->score->answered = result.has_pose;
    return TP_OK;
}

static tp_locate_options options_for(const run *r, size_t scan)
{
    const settings *s = &r->settings;
    const tp_vec3d truth = r->set.scans[scan].T_world_scan.t;
    const tp_random seed = tp_random_seeded(r->job->seed);
    tp_random random = tp_random_fork(&seed, FIRST_READING_STREAM + scan);
    const double off_m = s->gps_error_m * sqrt(tp_random_uniform(&random, 0, 1));
    const double angle = tp_random_uniform(&random, 0, 2 * M_PI);
    return (tp_locate_options){.method = s->method == BY_DEFAULT ? TP_VIEWPOINT_AUTO
                                                                 : TP_VIEWPOINT_PUBLISHED,
                               .has_near = s->search_m > 0,
                               .near_x_m = truth.x + off_m * cos(angle),
                               .near_y_m = truth.y + off_m * sin(angle),
                               .within_m = s->search_m,
                               .seed = r->job->seed,
                               .initial_candidates = s->candidates,
                               .final_candidates = s->finalists};
}

static tp_status locate(tp_station_score *score, run *r, size_t scan, tp_context *ctx)
{
    const tp_pose *truth = &r->set.scans[scan].T_world_scan;
    attempt a = {.options = options_for(r, scan), .score = score};
    TP_TRY(tp_dataset_load(&a.cloud, &r->set, scan, TP_MOST_POINTS, ctx));
    *score = (tp_station_score){.name = r->set.scans[scan].name,
                                .truth = truth->t,
                                .error_m = NAN,
                                .rre_deg = NAN,
                                .denoising_seconds = NAN,
                                .thinning_seconds = NAN,
                                .correlation_seconds = NAN,
                                .points_read = (double)a.cloud.count,
                                .points = NAN,
                                .viewpoints = NAN};
    const double started = tp_seconds();
    const tp_status status = r->settings.baseline[0]              ? by_baseline(&a, r, ctx)
                             : r->settings.method == AS_PUBLISHED ? by_the_paper(&a, r, ctx)
                                                                  : by_locate(&a, r, ctx);
    score->seconds += tp_seconds() - started;
    if (status == TP_OK && score->answered) {
        const tp_pose_errors errors = tp_measure_errors(&a.T_map_scan, truth, &a.cloud);
        score->at = a.T_map_scan.t;
        score->error_m = errors.rte_m;
        score->rre_deg = errors.euler_deg;
    }
    tp_cloud_free(&a.cloud);
    return status;
}

static tp_status open_baseline(run *r, tp_context *ctx)
{
    const char *name = r->settings.baseline;
    const tp_method *method = tp_method_named(name);
    if (!method)
        return TP_FAIL_INPUT(ctx, "baseline: '%s' is no method of `register`", name);
    if (r->settings.search_m == 0)
        return TP_FAIL_INPUT(ctx, "baseline: it needs a GPS reading, so search_m cannot be 0");
    r->baseline = (tp_register_options){method, &r->model, .seed = r->job->seed};
    TP_TRY(tp_model_load(&r->model, NULL, "gacm", ctx));
    r->model.settings.patches.voxel_m = r->settings.voxel_m;
    return TP_OK;
}

/* Poses in another frame would otherwise read as a method that finds nothing. */
static tp_status check_on_map(const run *r, tp_context *ctx)
{
    for (size_t i = 0; i < r->set.count; i++) {
        const tp_vec3d at = r->set.scans[i].T_world_scan.t;
        if (tp_map_count_around(&r->locator.map, tp_map_circle(at.x, at.y, 1)))
            return TP_OK;
    }
    const tp_vec3d middle = r->locator.map.facts.origin;
    return TP_FAIL_INPUT(ctx, "%s: no scan's pose lies on the map, which is around %.0f,%.0f m",
                         r->settings.scans, middle.x, middle.y);
}

static tp_status open_run(run *r, tp_context *ctx)
{
    const settings *s = &r->settings;
    TP_TRY(tp_settings_read(&r->settings, schema, r->job->config, ctx));
    TP_TRY(tp_dataset_open(&r->set, s->scans, s->range, NULL, ctx));
    if (!r->set.has_poses)
        return TP_FAIL_INPUT(ctx, "%s: its scans have no poses to score against", s->scans);
    TP_TRY(tp_locator_open(&r->locator, s->index, ctx));
    TP_TRY(tp_airborne_map_open(&r->map, &r->locator.map, ctx));
    TP_TRY(check_on_map(r, ctx));
    if (s->baseline[0] || s->method != AS_PUBLISHED)
        tp_job_is_ours(r->job, s->baseline[0]
                                   ? s->baseline
                                   : tp_map_kind_airborne.methods[s->method == WITH_VERDICT]);
    const char *departures = tp_index_departures(&r->locator, TP_VIEWPOINT_PAPER);
    if (departures && s->method == AS_PUBLISHED && !s->baseline[0])
        tp_job_depart(r->job, "The index departs from the paper: %s.", departures);
    return s->baseline[0] ? open_baseline(r, ctx) : TP_OK;
}

/* In one random order for all runs, so that fewer scans are a fair part of more. */
static tp_status locate_all(run *r, tp_context *ctx)
{
    const double started = tp_seconds();
    TP_TRY(open_run(r, ctx));
    const size_t all = r->set.count,
                 wanted = r->settings.count ? TP_MIN(r->settings.count, all) : all;
    uint32_t *order = TP_NEW(&r->arena, uint32_t, all);
    tp_station_score *scores = TP_NEW(&r->arena, tp_station_score, wanted);
    if (r->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < all; i++)
        order[i] = i;
    const tp_random seed = tp_random_seeded(r->job->seed);
    tp_random random = tp_random_fork(&seed, ORDER_STREAM);
    tp_random_pick(&random, order, all, wanted);
    tp_job_set(r->job, "profile", json_array());
    size_t done = 0;
    for (; done < wanted && (done < FEWEST_SCANS || tp_seconds() - started < r->job->seconds);
         done++) {
        TP_TRY(locate(&scores[done], r, order[done], ctx));
        TP_TRY(tp_report_fraction(ctx, "locating", (double)(done + 1) / (double)wanted));
    }
    if (done < wanted) {
        tp_job_depart(r->job, "Time ran out for %s after %zu of %zu scans.", r->job->name, done,
                      wanted);
        TP_TRY(tp_report_fraction(ctx, "locating", 1));
    }
    return tp_set_station_metrics(r->job, scores, done, r->settings.found_m, ctx);
}

tp_status tp_job_viewpoint(tp_job *job, tp_context *ctx)
{
    run r = {.job = job};
    const tp_status status = locate_all(&r, ctx);
    tp_model_free(&r.model);
    tp_locator_close(&r.locator);
    tp_dataset_free(&r.set);
    tp_arena_free(&r.arena);
    return status;
}
