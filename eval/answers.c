#include "eval/answers.h"

#include <string.h>

#include "eval/protocols.h"

/* Each takes the value's reference, and returns false for lack of memory. */

static bool set(json_t *object, const char *key, json_t *value)
{
    return json_object_set_new(object, key, value) == 0;
}

static bool merge(json_t *object, json_t *fields)
{
    return json_object_update_new(object, fields) == 0;
}

static json_t *json_of_training(const tp_evaluation *x, double seconds_per_step)
{
    const tp_history *history = &x->run.history;
    return json_pack("{sosososososososs}", "steps", tp_json_count(history->count - 1), "seconds",
                     tp_json_number(x->training_seconds), "seconds_per_step",
                     tp_json_number(seconds_per_step), "loss",
                     tp_json_number(tp_history_loss(history)), "first_validation_loss",
                     tp_json_number(history->rows[0].validation_loss), "validation_loss",
                     tp_json_number(history->rows[history->count - 1].validation_loss), "model",
                     tp_json_text(x->run.model_path.text), "precision",
                     tp_kernels_at(x->run.settings.train.precision).in_bf16 ? "bf16" : "fp32");
}

static json_t *json_of_refit(const tp_refit *r)
{
    if (!r->refitted)
        return json_pack("{sbssso}", "refitted", false, "kept", "built-in", "reason",
                         tp_json_text(r->why_not));
    return json_pack("{sbsosososososo}", "refitted", true, "scans", tp_json_count(r->scans),
                     "pairs", tp_json_count(r->pairs), "right_poses", tp_json_count(r->right),
                     "wrong_poses", tp_json_count(r->count - r->right), "log_loss",
                     tp_json_number(r->log_loss[TP_REFITTED_VERDICT]), "built_in_log_loss",
                     tp_json_number(r->log_loss[TP_BUILT_IN_VERDICT]));
}

static json_t *json_of_outcomes(size_t cases, size_t right, size_t wrong)
{
    return json_pack("{sosososo}", "cases", tp_json_count(cases), "right", tp_json_count(right),
                     "wrong", tp_json_count(wrong), "missed", tp_json_count(cases - right - wrong));
}

static json_t *json_of_errors(double rte_m, double rre_deg, double rmse_m)
{
    return json_pack("{sososo}", "median_rte_m", tp_json_number(rte_m), "median_rre_deg",
                     tp_json_number(rre_deg), "median_rmse_m", tp_json_number(rmse_m));
}

static json_t *json_of_tiers(const size_t within[TP_TIERS])
{
    return json_pack("[ooo]", tp_json_count(within[0]), tp_json_count(within[1]),
                     tp_json_count(within[2]));
}

static bool add_means(json_t *metrics, const tp_score_summary *summary, tp_pair_figure first,
                      tp_pair_figure end)
{
    bool ok = metrics != NULL;
    for (tp_pair_figure figure = first; ok && figure < end; figure++)
        ok = set(metrics, tp_pair_figure_names[figure], tp_json_number(summary->means[figure]));
    return ok;
}

static bool add_retraining(json_t *metrics, const tp_retraining *r)
{
    const char *outcome = r->count ? tp_outcome_of(r->gain) : "unclear";
    bool ok = merge(metrics, json_pack("{sssbsnsn}", "outcome", outcome, "improved",
                                       strcmp(outcome, "better") == 0, "before", "after"));
    for (const tp_retraining_row *row = r->rows; ok && row < r->rows + r->count; row++) {
        const tp_scores *s = row->scores;
        json_t *item = row->has_verdict ? json_of_outcomes(s->count, s->right, s->wrong)
                                        : json_pack("{so}", "cases", tp_json_count(s->count));
        ok = set(metrics, row->key, item) &&
             add_means(item, &row->summary, TP_INLIER_RATIO,
                       row->has_verdict ? TP_PAIR_FIGURES : TP_REGISTRATION_RECALL);
    }
    if (ok && r->count && !r->rows[TP_BEFORE].has_verdict)
        ok = json_object_set(metrics, "untrained", json_object_get(metrics, "before")) == 0;
    return ok && (!r->count ||
                  merge(metrics, json_pack("{sososs}", "gain", tp_json_number(r->gain.mean),
                                           "gain_margin", tp_json_number(r->gain.margin),
                                           "compared_on", r->on_test_set ? "test" : "held-back")));
}

static bool add_scores(json_t *metrics, const tp_scores *scores, const tp_score_summary *summary)
{
    return merge(metrics, json_of_outcomes(scores->count, scores->right, scores->wrong)) &&
           merge(metrics, json_of_errors(summary->rte_m, summary->rre_deg, summary->rmse_m)) &&
           set(metrics, "median_rre_euler_deg", tp_json_number(summary->euler_deg)) &&
           add_means(metrics, summary, 0, TP_PAIR_FIGURES) &&
           set(metrics, "protocol", json_string(tp_protocol_name(scores->settings))) &&
           set(metrics, "inlier_m",
               tp_json_number(tp_inlier_m(scores->settings) > 0 ? tp_inlier_m(scores->settings)
                                                                : NAN)) &&
           set(metrics, "voxel_m", tp_json_number(scores->voxel_m > 0 ? scores->voxel_m : NAN)) &&
           set(metrics, "tiers", json_of_tiers(summary->any_within)) &&
           set(metrics, "accepted_tiers", json_of_tiers(summary->accepted_within));
}

static bool add_sweeps(json_t *metrics, const tp_sweeps *sweeps)
{
    json_t *rows = json_array();
    bool ok = set(metrics, "sweeps", rows);
    for (const tp_sweep_row *row = sweeps->rows; ok && row < sweeps->rows + sweeps->count; row++) {
        json_t *item = json_pack("{sssf}", "sweep", tp_sweep_names[row->kind], "level", row->level);
        ok = json_array_append_new(rows, item) == 0 &&
             merge(item, json_of_outcomes(row->cases, row->right, row->wrong)) &&
             merge(item, json_of_errors(row->rte_m, row->rre_deg, row->rmse_m));
    }
    return ok;
}

static json_t *json_of_tally(const tp_pose_tally *tally)
{
    return json_pack("{sIsIsosososo}", "batches", (json_int_t)tally->posed, "right",
                     (json_int_t)tally->right, "mean_rotation_deg", tp_json_number(tally->mean_deg),
                     "mean_translation_m", tp_json_number(tally->mean_m), "max_rotation_deg",
                     tp_json_number(tally->max_deg), "max_translation_m",
                     tp_json_number(tally->max_m));
}

static json_t *json_of_patch_score(const tp_patch_score *score)
{
    const tp_confusion *at = &score->confusions[0];
    return json_pack("{sososososososososo}", "threshold", tp_json_number(score->threshold),
                     "precision_at_half_recall",
                     tp_json_number(score->curves[0].precision_at_half_recall), "patch_precision",
                     tp_json_number(tp_precision(at->patches)), "patch_recall",
                     tp_json_number(tp_recall(at->patches)), "batch_precision",
                     tp_json_number(tp_precision(at->batches)), "batch_recall",
                     tp_json_number(tp_recall(at->batches)), "predicted",
                     json_of_tally(&score->poses[TP_POSE_PREDICTED]), "corrected",
                     json_of_tally(&score->poses[TP_POSE_CORRECTED]), "corrected_from_identity",
                     json_of_tally(&score->poses[TP_POSE_CORRECTED_FROM_IDENTITY]));
}

static bool add_patch_scores(json_t *metrics, const tp_patch_scores *scores)
{
    static const char *const KEYS[2][2] = {{"aligned", "shifted"},
                                           {"beside_aligned", "beside_shifted"}};
    const tp_patch_score *first = &scores->scores[0];
    const tp_pose_tally *poses = &first->poses[TP_POSE_CORRECTED];
    bool ok =
        merge(metrics, json_of_outcomes(first->batches, poses->right, poses->posed - poses->right));
    for (const tp_patch_score *score = first; ok && score < first + scores->count; score++)
        ok = set(metrics, score->is_control ? "untrained" : KEYS[score->beside][score->shifted],
                 json_of_patch_score(score));
    return ok;
}

tp_status tp_evaluation_metrics(json_t *metrics, const tp_evaluation *x, tp_context *ctx)
{
    const tp_refit *refit = &x->run.refit;
    double seconds_per_step;
    TP_TRY(tp_history_median_seconds(&seconds_per_step, &x->run.history, ctx));
    bool ok = (!x->run.history.count || merge(metrics, json_of_training(x, seconds_per_step))) &&
              (!(refit->refitted || refit->why_not[0]) ||
               set(metrics, "verdict", json_of_refit(refit))) &&
              (!(x->run.stands_alone && x->run.task.set_count) ||
               add_retraining(metrics, &x->retraining)) &&
              (!x->scores.count || add_scores(metrics, &x->scores, &x->summary)) &&
              (!x->sweeps.count || add_sweeps(metrics, &x->sweeps)) &&
              (!x->patch_scores.count || add_patch_scores(metrics, &x->patch_scores)) &&
              set(metrics, "config", tp_json_text(x->run.config_path.text)) &&
              set(metrics, "report", tp_json_text(x->report_path.text));
    return ok ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static bool add_figures(json_t *item, const tp_scores *scores, const tp_pair_score *p)
{
    bool ok = set(item, "wrong", json_boolean(p->result.ok && !p->pose_is_right));
    for (tp_pair_figure figure = 0; ok && figure < TP_PAIR_FIGURES; figure++)
        ok = set(item, tp_pair_figure_names[figure],
                 tp_json_number(tp_figure_of_pair(scores, p, figure)));
    return ok;
}

static bool add_pairs(json_t *metrics, const tp_scores *scores)
{
    json_t *pairs = json_array();
    bool ok = set(metrics, "pairs", pairs);
    const tp_dataset *scanned = scores->scans->set;
    for (const tp_pair_score *p = scores->pairs; ok && p < scores->pairs + scores->count; p++)
        ok = json_array_append_new(
                 pairs, json_pack("{sososbsbsosososososo}", "source",
                                  tp_json_text(scanned->scans[p->link.source].name), "target",
                                  tp_json_text(scanned->scans[p->link.target].name), "ok",
                                  p->result.ok, "right", p->result.ok && p->pose_is_right, "rte_m",
                                  tp_json_number(p->errors.rte_m), "rre_deg",
                                  tp_json_number(p->errors.rre_deg), "rre_euler_deg",
                                  tp_json_number(p->errors.euler_deg), "rmse_m",
                                  tp_json_number(p->errors.rmse_m), "inlier_ratio",
                                  tp_json_number(p->inlier_ratio), "seconds",
                                  tp_json_number(p->result.seconds))) == 0 &&
             add_figures(json_array_get(pairs, (size_t)(p - scores->pairs)), scores, p);
    return ok;
}

/* A curve under `key`, with an empty list for each of the names, which end in NULL. */
typedef struct {
    json_t *lists;
    const char *const *names;
    bool ok;
} curve;

static curve open_curve(json_t *metrics, const char *key, const char *const *names)
{
    curve c = {json_object(), names, false};
    c.ok = set(metrics, key, c.lists);
    for (size_t i = 0; c.ok && names[i]; i++)
        c.ok = set(c.lists, names[i], json_array());
    return c;
}

#define ADD_POINT(c, ...) \
    add_point(c, (const double[]){__VA_ARGS__}, TP_COUNT(((const double[]){__VA_ARGS__})))

static void add_point(curve *c, const double *values, size_t count)
{
    for (size_t i = 0; c->ok && i < count; i++)
        c->ok = json_array_append_new(json_object_get(c->lists, c->names[i]),
                                      tp_json_number(values[i])) == 0;
}

/* Whether a thinned curve keeps point `i` of `count`. It keeps the first and the last. */
static bool is_kept(size_t i, size_t count)
{
    return i % (1 + count / (TP_DETAIL_POINTS - 1)) == 0 || i + 1 == count;
}

static bool add_training_curve(json_t *metrics, const tp_history *history)
{
    curve c = open_curve(metrics, "training_curve", (const char *const[]){"step", "loss", NULL});
    const size_t window = 1 + history->count / TP_DETAIL_POINTS;
    for (size_t first = 1; first < history->count; first += window) {
        size_t end = TP_MIN(first + window, history->count);
        double sum = 0;
        for (size_t i = first; i < end; i++)
            sum += history->rows[i].loss;
        ADD_POINT(&c, (double)(first + end - 1) / 2, sum / (double)(end - first));
    }
    return c.ok;
}

static bool add_validation_curve(json_t *metrics, const tp_history *history)
{
    curve c = open_curve(metrics, "validation_curve",
                         (const char *const[]){"step", "loss", "accuracy", NULL});
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++)
        count += isnan(history->rows[i].validation_loss) ? 0 : 1;
    for (size_t i = 0, seen = 0; i < history->count; i++) {
        const tp_log_row *row = &history->rows[i];
        if (!isnan(row->validation_loss) && is_kept(seen++, count))
            ADD_POINT(&c, (double)i, row->validation_loss, row->validation_accuracy);
    }
    return c.ok;
}

/* From 0.001 up to 2 m and 20°, in equal ratios. */
static bool add_success_curve(json_t *metrics, const tp_scores *scores)
{
    curve c = open_curve(metrics, "success_curve",
                         (const char *const[]){"threshold_m", "by_rte", "by_rmse", "threshold_deg",
                                               "by_rre", "by_rre_euler", NULL});
    const double count = (double)scores->count;
    for (size_t i = 0; i < TP_DETAIL_POINTS; i++) {
        double along = (double)i / (TP_DETAIL_POINTS - 1);
        double metres = 0.001 * pow(2000, along), degrees = 0.001 * pow(20000, along);
        double rte = 0, rmse = 0, rre = 0, euler = 0;
        for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
            if (!p->result.ok)
                continue;
            rte += p->errors.rte_m <= metres, rmse += p->errors.rmse_m <= metres;
            rre += p->errors.rre_deg <= degrees, euler += p->errors.euler_deg <= degrees;
        }
        ADD_POINT(&c, metres, rte / count, rmse / count, degrees, rre / count, euler / count);
    }
    return c.ok;
}

static bool add_overlap_curve(json_t *metrics, const tp_scores *scores)
{
    curve c = open_curve(metrics, "overlap_curve",
                         (const char *const[]){"overlap", "accepted", "refined", NULL});
    const tp_overlap_curve accepted = tp_recall_by_overlap(scores, TP_ACCEPTED_RECALL),
                           refined = tp_recall_by_overlap(scores, TP_REFINED_RECALL);
    for (size_t i = 0; i < accepted.count; i++)
        ADD_POINT(&c, accepted.overlap[i], accepted.recall[i],
                  refined.count ? refined.recall[i] : NAN);
    return c.ok;
}

static bool add_descriptor_curve(json_t *metrics, const tp_scores *scores, tp_context *ctx)
{
    curve c =
        open_curve(metrics, "descriptor_curve", (const char *const[]){"recall", "precision", NULL});
    tp_arena arena = {0};
    tp_pr_curve full = {0};
    c.ok = c.ok && tp_pr_curve_build(&full, &arena, scores->matches, scores->match_count,
                                     scores->matchable, ctx) == TP_OK;
    for (size_t i = 0; i < full.count; i++)
        if (is_kept(i, full.count))
            ADD_POINT(&c, full.recall[i], full.precision[i]);
    tp_arena_free(&arena);
    return c.ok && set(metrics, "average_precision", tp_json_number(full.average_precision));
}

static bool add_patch_curve(json_t *metrics, const tp_threshold_curve *full)
{
    curve c = open_curve(metrics, "patch_curve",
                         (const char *const[]){"threshold", "recall", "precision", "batch_recall",
                                               "batch_precision", NULL});
    for (size_t i = 0; i < TP_CURVE_POINTS; i++) {
        const tp_confusion *at = &full->at[i];
        ADD_POINT(&c, full->thresholds[i], tp_recall(at->patches), tp_precision(at->patches),
                  tp_recall(at->batches), tp_precision(at->batches));
    }
    return c.ok;
}

tp_status tp_evaluation_details(json_t *metrics, const tp_evaluation *x, tp_context *ctx)
{
    const tp_history *history = &x->run.history;
    bool ok = true;
    if (history->count)
        ok = add_training_curve(metrics, history) && add_validation_curve(metrics, history);
    if (x->scores.count)
        ok = ok && add_pairs(metrics, &x->scores) && add_success_curve(metrics, &x->scores) &&
             add_overlap_curve(metrics, &x->scores);
    if (x->scores.match_count)
        ok = ok && add_descriptor_curve(metrics, &x->scores, ctx);
    if (x->patch_scores.count)
        ok = ok && add_patch_curve(metrics, &x->patch_scores.scores[0].curves[0]);
    return ok ? TP_OK : TP_FAIL_MEMORY(ctx);
}
