/* The kind `sweep`: the semantic method's coarse pose under one perturbation, as in its Figure 15.
 */
#include "eval/experiments/kinds.h"
#include "eval/papers/cells.h"
#include "eval/sweeps.h"
#include "registration/methods/semantic/consistency.h"
#include "registration/methods/semantic/published.h"

typedef struct {
    const char *scans;
    tp_sweep_kind hardship; /* the perturbation */
    tp_numbers levels;
    size_t pairs;
    bool fit_time, as_published;
    double right_m, right_deg;
} sweep_settings;

#define TP_SETTINGS sweep_settings
static const tp_key KEYS[] = {
    TP_TEXT(scans, "", "A data set with poses."),
    TP_CHOICE(hardship, "noise_m", "noise_m|density|overlap",
              "As in eval.sweep_noise_m and so on."),
    TP_NUMBERS(levels, "[]", 0, 1, "Its levels."),
    TP_WHOLE(pairs, "20", 1, 1e6, "Most pairs at each level."),
    TP_FLAG(fit_time, "false", "Take fewer, if a trial shows that they would not fit the time."),
    TP_FLAG(as_published, "true", "The paper's one pose, or the one that our verdict accepts."),
    TP_NUMBER(right_m, "1", 0, 1000, "A pair is right within this distance,"),
    TP_NUMBER(right_deg, "5", 0, 180, "and this angle."),
    {0},
};
static const tp_section SCHEMA[] = {{"", KEYS, 0}, {0}};

static tp_status find_answer(tp_published_answer *answer, tp_arena *arena, const tp_cloud *source,
                             const tp_cloud *target, tp_context *ctx)
{
    tp_published_scan from, to;
    tp_triangle_pairs pairs;
    TP_TRY(tp_published_extract(&from, arena, (tp_points){source->points, source->count}, ctx));
    TP_TRY(tp_published_extract(&to, arena, (tp_points){target->points, target->count}, ctx));
    TP_TRY(tp_published_match(&pairs, arena, &from, &to, TP_CLEAR_LEAD, ctx));
    return tp_published_fit(answer, from.features, to.features, pairs, TP_CONSISTENT_M, ctx);
}

static tp_status register_as_published(tp_registration *result, const tp_cloud *source,
                                       const tp_cloud *target, const tp_register_options *options,
                                       tp_context *ctx)
{
    (void)options;
    tp_arena arena = {0};
    tp_published_answer answer = {0};
    const tp_status status = find_answer(&answer, &arena, source, target, ctx);
    tp_arena_free(&arena);
    *result = (tp_registration){.ok = answer.triangles > 0,
                                .has_pose = answer.triangles > 0,
                                .T_target_source =
                                    tp_pose_from_local(answer.T_target_source, target, source)};
    return status;
}

static void report(tp_job *job, const tp_sweeps *sweeps)
{
    json_t *levels = json_array();
    for (const tp_sweep_row *row = sweeps->rows; row < sweeps->rows + sweeps->count; row++)
        tp_list_add(
            &levels,
            json_pack("{sf so so so so so}", "level", row->level, "pairs",
                      tp_json_count(row->cases), "right", tp_json_count(row->right), "wrong",
                      tp_json_count(row->wrong), "complete",
                      tp_json_number(row->cases ? (double)row->right / (double)row->cases : NAN),
                      "rmse_m", tp_metric_or(row->any_rmse_m, "no pose")));
    tp_job_set(job, "levels", levels);
}

typedef struct {
    tp_dataset set;
    tp_linked_scans pairs;
    tp_model model;
} holdings;

static tp_status sweep(tp_sweeps *sweeps, const holdings *h, const sweep_settings *s, uint64_t seed,
                       tp_context *ctx)
{
    tp_eval_settings scoring = {
        .right_m = s->right_m, .right_deg = s->right_deg, .sweep_pairs = s->pairs};
    tp_numbers *const levels[TP_SWEEP_KINDS] = {&scoring.sweep_noise_m, &scoring.sweep_density,
                                                &scoring.sweep_overlap};
    *levels[s->hardship] = s->levels;
    return tp_run_sweeps(
        sweeps, s->as_published ? register_as_published : tp_register, &h->pairs,
        &(tp_register_options){tp_method_named("semantic"), &h->model, .seed = seed}, &scoring,
        NULL, ctx);
}

/* Times one pair at the middle level. */
static tp_status fit_pairs(sweep_settings *s, const holdings *h, tp_job *job, tp_context *ctx)
{
    sweep_settings trial = *s;
    trial.pairs = 1;
    trial.levels = (tp_numbers){.items = {s->levels.items[s->levels.count / 2]}, .count = 1};
    tp_sweeps unused;
    const double started = tp_seconds();
    TP_TRY(sweep(&unused, h, &trial, job->seed, ctx));
    const double case_s = tp_seconds() - started,
                 fitting = fmax(round((job->seconds / case_s - 1) / (double)s->levels.count), 1);
    if (fitting < (double)s->pairs) {
        tp_job_depart(job, "The budget allowed fewer than %zu pairs at each level.", s->pairs);
        s->pairs = (size_t)fitting;
    }
    return TP_OK;
}

static tp_status run(holdings *h, tp_job *job, tp_context *ctx)
{
    sweep_settings s;
    TP_TRY(tp_settings_read(&s, SCHEMA, job->config, ctx));
    TP_TRY(tp_open_test_pairs(
        &h->pairs, &h->set,
        &(tp_run_settings){.data.test = s.scans, .eval = {.descriptors = "", .poses = ""}}, ctx));
    TP_TRY(tp_model_load(&h->model, NULL, "gacm", ctx));
    h->model.settings.registration.icp = false;
    if (s.fit_time && s.levels.count && isfinite(job->seconds))
        TP_TRY(fit_pairs(&s, h, job, ctx));
    tp_sweeps sweeps;
    TP_TRY(sweep(&sweeps, h, &s, job->seed, ctx));
    report(job, &sweeps);
    if (!s.as_published)
        tp_job_is_ours(job, "semantic");
    tp_job_set(job, "pairs", tp_json_count(s.pairs));
    tp_job_note(job, "Up to %zu pairs at each level of %s.", s.pairs, tp_sweep_names[s.hardship]);
    return TP_OK;
}

tp_status tp_job_sweep(tp_job *job, tp_context *ctx)
{
    holdings h = {0};
    const tp_status status = run(&h, job, ctx);
    tp_model_free(&h.model);
    tp_links_free(&h.pairs);
    tp_dataset_free(&h.set);
    return status;
}
