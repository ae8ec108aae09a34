/* The kind `successive`: the GACM paper's protocol. Each scan, in its own frame, is registered to
 * the one before it in the world's. A pose counts whatever the verdict says, as the paper has none.
 */
#include <stdlib.h>

#include "eval/experiments/kinds.h"
#include "eval/experiments/learning.h"
#include "eval/scores.h"

enum { NAME_SIZE = 24 };

typedef struct {
    size_t first, last;
    tp_counts sources;
    double turn_deg;
    bool control;
} settings;

#define TP_SETTINGS settings
static const tp_key KEYS[] = {
    TP_WHOLE(first, "0", 0, 1e9, "The paper's number for the first of the test scans."),
    TP_WHOLE(last, "1", 1, 1e9,
             "And for the last. Another number of scans is spread over that range."),
    TP_WHOLES(sources, "", 1, 1e9, "The paper's numbers of the scans to register. Empty is all."),
    TP_NUMBER(turn_deg, "0", -360, 360, "Turn each of those about z first."),
    TP_FLAG(control, "false", "Also score the network with random weights, as `untrained`."),
    {0}};
#undef TP_SETTINGS

typedef struct {
    settings settings;
    tp_run run;
    tp_dataset set;
    tp_scores scores; /* a pair for each position that is a source, in order */
    size_t late, unmoved;
    size_t successes; /* summed over the tiers */
} protocol;

static size_t position_of(const protocol *p, size_t number)
{
    const settings *s = &p->settings;
    const double along = (double)(number - s->first) / (double)(s->last - s->first);
    return TP_MAX((size_t)lround(along * (double)(p->set.count - 1)), 1);
}

static bool is_chosen(const settings *s, size_t number)
{
    bool chosen = s->sources.count == 0;
    for (size_t i = 0; i < s->sources.count; i++)
        chosen |= s->sources.items[i] == number;
    return chosen;
}

static tp_status score_pair(protocol *p, tp_pair_score *pair, tp_cloud clouds[2], tp_context *ctx)
{
    const tp_run_settings *s = &p->run.settings;
    const size_t source = pair->link.source, target = pair->link.target;
    TP_TRY(tp_link_load(clouds, p->scores.scans, &pair->link, ctx));
    const tp_pose turn =
        tp_pose_from_euler(0, 0, p->settings.turn_deg / TP_DEGREES, (tp_vec3d){0, 0, 0});
    tp_cloud_move(&clouds[0], &turn);
    tp_cloud_move(&clouds[1], &p->set.scans[target].T_world_scan);
    pair->link.T_target_source =
        tp_pose_compose(p->set.scans[source].T_world_scan, tp_pose_inverse(turn));
    TP_TRY(tp_register(
        &pair->result, &clouds[0], &clouds[1],
        &(tp_register_options){tp_method_at(s->eval.method), &p->run.model, .seed = s->train.seed},
        ctx));
    tp_score_result(&p->scores, pair, &clouds[0]);
    if (pair->result.timed_out) {
        p->late++;
    } else if (!pair->result.has_pose) {
        const tp_pose as_given = tp_pose_identity();
        pair->errors = tp_measure_errors(&as_given, &pair->link.T_target_source, &clouds[0]);
        p->unmoved++;
    }
    return TP_OK;
}

/* Leaves the last pair alone if it is that one already. */
static tp_status add_pair(protocol *p, size_t source, tp_context *ctx)
{
    tp_scores *scores = &p->scores;
    if (scores->count && scores->pairs[scores->count - 1].link.source == source)
        return TP_OK;
    tp_pair_score *pair = &scores->pairs[scores->count++];
    tp_cloud clouds[2] = {0};
    *pair = (tp_pair_score){.link = {source, .target = source - 1}};
    tp_status status = score_pair(p, pair, clouds, ctx);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    return status;
}

static json_t *error_of(const tp_pair_score *pair, double error)
{
    return pair->result.timed_out ? json_string("past its time limit") : tp_json_number(error);
}

static json_t *metrics_of(const protocol *p, const tp_pair_score *pair)
{
    return json_pack("{sosososososb}", "source", tp_json_text(p->set.scans[pair->link.source].name),
                     "target", tp_json_text(p->set.scans[pair->link.target].name), "rte_m",
                     error_of(pair, pair->errors.rte_m), "rre_deg",
                     error_of(pair, pair->errors.euler_deg), "rmse_m",
                     error_of(pair, pair->errors.rmse_m), "accepted", pair->result.ok);
}

static void set_rmse(tp_job *job, const tp_scores *scores)
{
    double count = 0, sum = 0, squares = 0;
    for (const tp_pair_score *pair = scores->pairs; pair < scores->pairs + scores->count; pair++)
        if (!pair->result.timed_out) {
            count++;
            sum += pair->errors.rmse_m;
            squares += pair->errors.rmse_m * pair->errors.rmse_m;
        }
    tp_job_set(job, "mean_rmse_m", tp_json_number(sum / count));
    tp_job_set(job, "rmse_deviation_m",
               tp_json_number(
                   count > 0 ? sqrt(fmax(squares / count - sum * sum / (count * count), 0)) : NAN));
}

static tp_status set_summary(tp_job *job, protocol *p, tp_context *ctx)
{
    const size_t count = p->scores.count;
    tp_score_summary summary;
    TP_TRY(tp_summarise(&summary, &p->scores, ctx));
    json_t *rates = json_array();
    for (size_t t = 0; t < TP_TIERS; t++)
        json_array_append_new(rates,
                              json_sprintf("%zu/%zu (%.0f%%)", summary.any_within[t], count,
                                           100 * (double)summary.any_within[t] / (double)count));
    tp_job_set(job, "success", rates);
    p->successes = 0;
    for (size_t t = 0; t < TP_TIERS; t++)
        p->successes += summary.any_within[t];
    tp_job_set(job, "cases", tp_json_count(count));
    tp_job_set(job, "seconds_per_pair", tp_json_number(summary.means[TP_SECONDS]));
    set_rmse(job, &p->scores);
    if (p->unmoved)
        tp_job_note(job,
                    "Where a method found no pose, the error is that of the scan as it was given.");
    if (p->late)
        tp_job_note(job,
                    "In the run %s, %zu pairs ran past the limit of %g s, and count as failures.",
                    job->name, p->late, p->run.model.settings.registration.time_limit_s);
    if (p->set.count != p->settings.last - p->settings.first + 1)
        tp_job_depart(job, "The paper's scans #%zu to #%zu are spread over the %zu test scans.",
                      p->settings.first, p->settings.last, p->set.count);
    return TP_OK;
}

static tp_status score(protocol *p, tp_job *job, tp_context *ctx)
{
    const settings *s = &p->settings;
    tp_job_set(job, "scan", json_object());
    for (size_t number = s->first + 1; number <= s->last; number++) {
        if (!is_chosen(s, number))
            continue;
        TP_TRY(tp_report_fraction(ctx, "scoring",
                                  (double)(number - s->first - 1) / (double)(s->last - s->first)));
        TP_TRY(add_pair(p, position_of(p, number), ctx));
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "%zu", number);
        if (json_object_set_new(json_object_get(job->metrics, "scan"), name,
                                metrics_of(p, &p->scores.pairs[p->scores.count - 1])) != 0)
            return TP_FAIL_MEMORY(ctx);
    }
    TP_TRY(tp_report_fraction(ctx, "scoring", 1));
    return set_summary(job, p, ctx);
}

static tp_status score_control(protocol *p, tp_job *job, tp_context *ctx)
{
    const size_t trained = p->successes;
    tp_job control = {job->name, .metrics = json_object()};
    tp_status status = tp_run_forget_weights(&p->run, ctx);
    p->scores.count = p->late = p->unmoved = 0;
    if (status == TP_OK)
        status = score(p, &control, ctx);
    tp_job_set(job, "untrained", control.metrics);
    tp_job_set(job, TP_JOB_UNLEARNED, json_boolean(trained <= p->successes));
    return status;
}

static bool is_as_published(const protocol *p)
{
    const tp_model_settings *s = &p->run.model.settings;
    const tp_method *method = tp_method_at(p->run.settings.eval.method);
    return tp_method_describes(method) && !method->descriptor && s->network.kind == TP_NET_GACM &&
           s->network.frame == TP_FRAME_XYZ && s->patches.kind == TP_PATCH_NEAREST &&
           s->registration.solver == TP_SOLVER_PLAIN_RANSAC && !s->registration.icp &&
           !s->registration.adaptive && !s->registration.any_rotation;
}

static tp_status read_settings(settings *s, tp_job *job, tp_context *ctx)
{
    tp_config own = {0};
    tp_status status = tp_config_take(&own, job->config, "pairs", ctx);
    if (status == TP_OK)
        status = tp_settings_read(s, (const tp_section[]){{"pairs", KEYS, 0}, {0}}, &own, ctx);
    tp_config_free(&own);
    TP_TRY(status);
    bool fit = s->first < s->last;
    for (size_t i = 0; i < s->sources.count; i++)
        fit &= s->sources.items[i] > s->first && s->sources.items[i] <= s->last;
    return fit ? TP_OK
               : TP_FAIL_INPUT(ctx, "pairs.sources must lie after pairs.first, up to pairs.last");
}

static tp_status run(protocol *p, tp_linked_scans *scans, tp_job *job, tp_context *ctx)
{
    tp_job_request made;
    TP_TRY(read_settings(&p->settings, job, ctx));
    TP_TRY(tp_job_make_request(&made, job, ctx));
    TP_TRY(tp_run_load(&p->run, &made.request, ctx));
    if (p->run.settings.model.architecture != TP_ARCHITECTURE_GACM)
        return TP_FAIL_INPUT(ctx, "%s: that network does not register pairs", made.request.config);
    const tp_data_settings *data = &p->run.settings.data;
    TP_TRY(tp_open_test_set(scans, &p->set, data, ctx));
    if (p->set.count < 2)
        return TP_FAIL_INPUT(ctx, "%s: there is no pair to score among the chosen scans",
                             data->test);
    p->scores = (tp_scores){scans, &p->run.settings.eval,
                            .pairs = tp_alloc_zeroed(p->set.count, sizeof(tp_pair_score))};
    TP_TRY(p->scores.pairs ? tp_run_save_config(&p->run, ctx) : TP_FAIL_MEMORY(ctx));
    if (!is_as_published(p))
        tp_job_is_ours(job,
                       tp_method_name(tp_method_at(p->run.settings.eval.method), &p->run.model));
    TP_TRY(score(p, job, ctx));
    return p->settings.control ? score_control(p, job, ctx) : TP_OK;
}

tp_status tp_job_successive(tp_job *job, tp_context *ctx)
{
    protocol *p = tp_alloc_zeroed(1, sizeof *p);
    if (!p)
        return TP_FAIL_MEMORY(ctx);
    tp_linked_scans scans = {0};
    tp_status status = run(p, &scans, job, ctx);
    tp_scores_free(&p->scores);
    tp_dataset_free(&p->set);
    tp_run_free(&p->run);
    free(p);
    return status;
}
