/* What comes before an ablation's runs: their data and their length. */
#include <math.h>
#include <stdlib.h>

#include "eval/ablation/ablation.h"
#include "eval/experiments/simulated.h"
#include "train/run.h"

static const char SIMULATION[] =
    "train: {scanner: mobile, seed: 1, scans: 60, rays: 25000}\n"
    "test: {scanner: mobile, seed: 2, scans: 21, rays: 25000, spacing_m: 10}\n";
static const char *const SIDES[] = {"train", "test"}, *const DATA_KEYS[] = {"data.train",
                                                                            "data.test"};

enum { TIMED_STEPS = 40 };
static const double LONGEST_TIMING_MINUTES = 0.25;

static tp_status read_simulation(tp_simulated_settings *settings, tp_config *keys, tp_context *ctx)
{
    return tp_settings_read(settings, (const tp_section[]){{"", tp_simulated_keys, 0}, {0}}, keys,
                            ctx);
}

static tp_status simulate(tp_job *job, tp_context *ctx)
{
    tp_simulated_settings settings;
    tp_simulated_files files;
    TP_TRY(read_simulation(&settings, job->config, ctx));
    tp_status status = tp_job_simulate(&files, job->folder, &settings, job, ctx);
    tp_arena_free(&files.arena);
    return status;
}

/* `all` holds the keys under `simulate`, and `keys` receives those of the side. */
static tp_status provide_side(tp_ablation *a, size_t side, const tp_config *all, tp_config *keys,
                              tp_context *ctx)
{
    const char *prefix = tp_arena_printf(&a->arena, "%s.", SIDES[side]);
    const char *folder =
        tp_arena_printf(&a->arena, "%s/simulated-%s", a->runner.folder, SIDES[side]);
    if (!prefix || !folder)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_config_add_part(keys, all, prefix, ctx));
    tp_warn(ctx, "no %s was given, so a simulated city takes its place", DATA_KEYS[side]);
    tp_job job = {SIDES[side], folder, .config = keys, .seconds = INFINITY};
    tp_status status = tp_job_run(&job, simulate, ctx);
    json_decref(job.metrics);
    return status == TP_OK ? tp_design_set(&a->design, DATA_KEYS[side], folder, ctx) : status;
}

static tp_status provide_data(tp_ablation *a, tp_config *all, tp_context *ctx)
{
    tp_simulated_settings checked[2];
    const tp_section schema[] = {
        {SIDES[0], tp_simulated_keys, 0}, {SIDES[1], tp_simulated_keys, sizeof checked[0]}, {0}};
    TP_TRY(tp_config_add_yaml(all, SIMULATION, "default", ctx));
    TP_TRY(tp_config_add_part(all, &a->design.own, "simulate.", ctx));
    TP_TRY(tp_settings_read(checked, schema, all, ctx));
    const tp_variant *base = &a->design.variants[0];
    const tp_data_settings *data = &base->settings.data;
    a->simulated[0] = tp_variant_is_trained(base) && !data->train.count && !data->train_map.count;
    a->simulated[1] = !data->test[0] && !data->test_map[0];
    tp_status status = TP_OK;
    for (size_t side = 0; side < 2 && status == TP_OK; side++) {
        tp_config keys = {0};
        if (a->simulated[side])
            status = provide_side(a, side, all, &keys, ctx);
        tp_config_free(&keys);
    }
    return status;
}

tp_status tp_ablation_save_request(tp_path *path, const char *folder,
                                   const tp_run_settings *settings, tp_context *ctx)
{
    TP_TRY(tp_path_join(path, folder, TP_REQUEST_FILE, ctx));
    return tp_run_settings_save(path->text, settings, ctx);
}

typedef struct {
    tp_job job;
    tp_run_settings settings;
    tp_team *team;
} timing_job;

static tp_status discard_weights(const char *folder, tp_context *ctx)
{
    const char *const names[] = {TP_CHECKPOINT_FILE, TP_MODEL_FILE};
    for (size_t i = 0; i < TP_COUNT(names); i++) {
        tp_path path;
        TP_TRY(tp_path_join(&path, folder, names[i], ctx));
        remove(path.text);
    }
    return TP_OK;
}

static tp_status time_steps(tp_job *job, tp_context *ctx)
{
    tp_path config;
    double seconds = NAN;
    TP_TRY(discard_weights(job->folder, ctx));
    TP_TRY(tp_ablation_save_request(&config, job->folder, &((timing_job *)job)->settings, ctx));
    tp_run *run = tp_alloc_zeroed(1, sizeof *run);
    if (!run)
        return TP_FAIL_MEMORY(ctx);
    tp_status status = tp_run_open(
        run,
        &(tp_run_request){config.text, .folder = job->folder, .team = ((timing_job *)job)->team},
        ctx);
    if (status == TP_OK)
        status = tp_run_train(run, ctx);
    if (status == TP_OK)
        status = tp_history_median_seconds(&seconds, &run->history, ctx);
    tp_run_free(run);
    free(run);
    tp_job_set(job, "seconds_per_step", tp_json_number(seconds));
    return status == TP_OK ? discard_weights(job->folder, ctx) : status;
}

/* A run set by minutes has a schedule of its own and cannot be repeated, so a few steps of the
 * base are timed, once, and every run is then set by steps. */
static tp_status steps_from_minutes(size_t *steps, tp_ablation *a, tp_context *ctx)
{
    tp_path folder;
    TP_TRY(tp_path_join(&folder, a->runner.folder, "timing", ctx));
    tp_config no_keys = {0};
    timing_job timing = {
        {"timing", folder.text, .config = &no_keys}, a->design.variants[0].settings, a->team};
    const tp_loop_settings asked = timing.settings.train;
    timing.settings.train.steps = TIMED_STEPS;
    timing.settings.train.minutes = fmin(asked.minutes, LONGEST_TIMING_MINUTES);
    tp_status status = tp_job_run(&timing.job, time_steps, ctx);
    double seconds = json_number_value(json_object_get(timing.job.metrics, "seconds_per_step"));
    json_decref(timing.job.metrics);
    TP_TRY(status);
    double fitting = fmin(fmax(floor(60 * asked.minutes / fmax(seconds, 1e-6)), 1), 1e9);
    if (asked.steps == 0 || fitting < (double)asked.steps) {
        *steps = (size_t)fitting;
        a->minutes = asked.minutes;
    }
    return TP_OK;
}

tp_status tp_ablation_prepare(tp_ablation *ablation, tp_context *ctx)
{
    tp_config simulation = {0};
    tp_status status = provide_data(ablation, &simulation, ctx);
    tp_config_free(&simulation);
    TP_TRY(status);
    const tp_variant *base = &ablation->design.variants[0];
    size_t steps = base->settings.train.steps;
    if (base->settings.train.minutes > 0 && tp_variant_is_trained(base))
        TP_TRY(steps_from_minutes(&steps, ablation, ctx));
    char text[24];
    snprintf(text, sizeof text, "%zu", TP_MAX(steps, 1));
    TP_TRY(tp_design_set(&ablation->design, "train.steps", text, ctx));
    return tp_design_set(&ablation->design, "train.minutes", "0", ctx);
}
