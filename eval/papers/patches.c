/* The kind `patches`: a patch network's search and poses, as in the paper's sections 5.3 and 6. */
#include "eval/experiments/kinds.h"
#include "eval/papers/batches.h"
#include "eval/papers/cells.h"

typedef struct {
    const char *model;
    tp_test_batch_settings batches;
} patches_settings;

#define TP_SETTINGS patches_settings
static const tp_key KEYS[] = {
    TP_TEXT(model, "builtin", "A model file, or `builtin`."),
    {0},
};
static const tp_section SCHEMA[] = {
    {"", KEYS, 0}, {"batches", tp_test_batch_keys, offsetof(patches_settings, batches)}, {0}};

static const char NONE_ACCEPTED[] = "none accepted";

static json_t *rate_metrics(float threshold, const size_t outcomes[TP_OUTCOMES])
{
    const double precision = tp_precision(outcomes);
    return json_pack("{so so so so}", "threshold", tp_json_number(threshold), "precision",
                     tp_metric_or(precision, NONE_ACCEPTED), "false_share",
                     tp_metric_or(1 - precision, NONE_ACCEPTED), "recall",
                     tp_metric_or(tp_recall(outcomes), "none right"));
}

/* The curve leaves out the thresholds at which a rate is 0 / 0. */
static json_t *curve_metrics(const tp_patch_score *score, size_t level, bool of_batches)
{
    const tp_threshold_curve *curve = &score->curves[level];
    json_t *points = json_array();
    for (size_t i = 0; i < TP_CURVE_POINTS; i++) {
        const size_t *outcomes = tp_outcomes_of(&curve->at[i], of_batches);
        if (!isnan(tp_precision(outcomes) + tp_recall(outcomes)))
            tp_list_add(&points, rate_metrics(curve->thresholds[i], outcomes));
    }
    return json_pack(
        "{so so}", "chosen",
        rate_metrics(score->threshold, tp_outcomes_of(&score->confusions[level], of_batches)),
        "curve", points);
}

static json_t *search_metrics(const tp_patch_score *score)
{
    json_t *levels = json_array();
    for (size_t level = 0; level < TP_DISTRACTOR_LEVELS; level++)
        tp_list_add(&levels, json_pack("{so so so}", "distractors",
                                       tp_json_count(level * TP_DISTRACTOR_STEP), "patch",
                                       curve_metrics(score, level, false), "batch",
                                       curve_metrics(score, level, true)));
    return levels;
}

/* How much precision each distractor costs, on average. */
static json_t *loss_metrics(const tp_patch_score *score)
{
    const tp_confusion *first = &score->confusions[0],
                       *last = &score->confusions[TP_DISTRACTOR_LEVELS - 1];
    const double added = (TP_DISTRACTOR_LEVELS - 1) * TP_DISTRACTOR_STEP;
    return json_pack(
        "{so so}", "patch",
        tp_metric_or((tp_precision(first->patches) - tp_precision(last->patches)) / added,
                     NONE_ACCEPTED),
        "batch",
        tp_metric_or((tp_precision(first->batches) - tp_precision(last->batches)) / added,
                     NONE_ACCEPTED));
}

static json_t *time_metrics(const tp_patch_score *score)
{
    json_t *times = json_array();
    for (size_t i = 0; i < TP_TIMED_SIZES; i++)
        tp_list_add(&times,
                    json_pack("{sf sf}", "million_points", score->timed_points[i] / 1e6, "seconds",
                              score->feature_seconds[i] + score->search_seconds[i]));
    return times;
}

static void report_poses(tp_job *job, const tp_patch_scores *scores)
{
    const tp_patch_score *score = &scores->scores[0];
    const tp_pose_tally *offset = scores->offset_poses[0];
    const double features_s = score->feature_seconds[TP_TIMED_SIZES - 1],
                 search_s = features_s + score->search_seconds[TP_TIMED_SIZES - 1];
    const struct {
        const char *name;
        const tp_pose_tally *tally;
        double before_s;
    } rows[] = {{"predicted", &score->poses[TP_POSE_PREDICTED], search_s},
                {"corrected", &score->poses[TP_POSE_CORRECTED], search_s},
                {"predicted_from_true_pairs", &scores->predicted_from_true_pairs, features_s},
                {"corrected_from_true_pairs", &offset[0], features_s}};
    for (size_t i = 0; i < TP_COUNT(rows); i++)
        tp_job_set(job, rows[i].name,
                   tp_pose_tally_metrics(rows[i].tally, score->batches,
                                         rows[i].before_s + rows[i].tally->seconds, score->points));
    tp_job_set(job, "search_seconds_per_million",
               tp_json_number(search_s * 1e6 / (double)score->points));
    json_t *offsets = json_array();
    for (size_t n = 0; n <= score->length; n++)
        tp_list_add(&offsets, json_pack("{so so so}", "level", tp_json_count(n), "mean_deg",
                                        tp_json_number(offset[n].mean_deg), "mean_m",
                                        tp_json_number(offset[n].mean_m)));
    tp_job_set(job, "offsets", offsets);
    const tp_pose_tally *all = &offset[score->length];
    tp_job_set(job, "deg_per_offset",
               tp_json_number((all->mean_deg - offset->mean_deg) / (double)score->length));
    tp_job_set(job, "m_per_offset",
               tp_json_number((all->mean_m - offset->mean_m) / (double)score->length));
}

/* By the poses that are right after the refinement. */
static tp_status compare_with_control(tp_patch_scores *scores, const tp_model *model, tp_job *job,
                                      tp_context *ctx)
{
    tp_model untrained = {0};
    tp_status status = tp_model_create(&untrained, &model->settings, job->seed, ctx);
    if (status == TP_OK)
        status = tp_patch_scores_add_control(scores, &untrained, ctx);
    tp_model_free(&untrained);
    TP_TRY(status);
    const size_t right = scores->scores[scores->count - 1].poses[TP_POSE_CORRECTED].right;
    tp_job_set(job, "untrained_right", tp_json_count(right));
    tp_job_set(job, TP_JOB_UNLEARNED,
               json_boolean(scores->scores[0].poses[TP_POSE_CORRECTED].right <= right));
    return TP_OK;
}

static tp_status run(tp_test_batches *batches, tp_model *model, tp_job *job, tp_context *ctx)
{
    patches_settings s;
    TP_TRY(tp_settings_read(&s, SCHEMA, job->config, ctx));
    TP_TRY(tp_model_load(model, s.model, "patch", ctx));
    TP_TRY(tp_test_batches_open(batches, &s.batches, model, job, ctx));
    TP_TRY(tp_patch_scores_measure(&batches->scores, model, ctx));
    const tp_patch_score *score = &batches->scores.scores[0];
    tp_job_set(job, "search", search_metrics(score));
    tp_job_set(job, "loss_per_distractor", loss_metrics(score));
    tp_job_set(job, "times", time_metrics(score));
    report_poses(job, &batches->scores);
    tp_job_note(job, "%zu %s batches.", score->batches, s.batches.held_back ? "held-back" : "test");
    if (model->net.landmarks)
        tp_job_is_ours(job, "patch");
    return compare_with_control(&batches->scores, model, job, ctx);
}

tp_status tp_job_patches(tp_job *job, tp_context *ctx)
{
    tp_test_batches batches = {0};
    tp_model model = {0};
    const tp_status status = run(&batches, &model, job, ctx);
    tp_test_batches_free(&batches);
    tp_model_free(&model);
    return status;
}
