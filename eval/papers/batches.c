#include "eval/papers/batches.h"

#include "eval/papers/cells.h"

#define TP_SETTINGS tp_test_batch_settings
const tp_key tp_test_batch_keys[] = {
    TP_TEXT(config, "patch-paper", "A config of the patch network, for the range of the poses."),
    TP_TEXT(scans, "", "As data.test,"),
    TP_TEXT(map, "", "data.test_map,"),
    TP_TEXT(range, "", "and data.test_scans."),
    TP_WHOLE(count, "1600", 1, 1e5, "How many batches."),
    TP_FLAG(held_back, "false", "Draw them from the end that training on this data holds back."),
    {0},
};

tp_status tp_test_batches_open(tp_test_batches *batches, const tp_test_batch_settings *settings,
                               const tp_model *model, const tp_job *job, tp_context *ctx)
{
    tp_run_settings *s = &batches->settings;
    TP_TRY(tp_config_add_named(&batches->config, settings->config, ctx));
    TP_TRY(tp_run_settings_read(s, &batches->config, ctx));
    if (s->model.architecture != TP_ARCHITECTURE_PATCH)
        return TP_FAIL_INPUT(ctx, "%s: is no config of the patch network", settings->config);
    s->data.test = settings->scans, s->data.test_map = settings->map,
    s->data.test_scans = settings->range;
    s->train.seed = job->seed;
    s->patch.eval.batches = settings->count;
    s->patch.eval.beside = "", s->patch.eval.shift_m = s->patch.eval.turn_deg = 0;
    if (model)
        s->model = model->settings;
    batches->scores.part = settings->held_back ? TP_CELLS_HELD_BACK : TP_CELLS_MAIN;
    return tp_patch_scores_open(&batches->scores, s, ctx);
}

void tp_test_batches_free(tp_test_batches *batches)
{
    tp_patch_scores_free(&batches->scores);
    tp_config_free(&batches->config);
}

json_t *tp_pose_tally_metrics(const tp_pose_tally *tally, size_t batches, double seconds,
                              size_t points)
{
    return json_pack("{so so so so so so so so}", "batches", tp_json_count(batches), "posed",
                     tp_json_count(tally->posed), "right", tp_json_count(tally->right), "mean_deg",
                     tp_metric_or(tally->mean_deg, "no pose"), "mean_m",
                     tp_metric_or(tally->mean_m, "no pose"), "max_deg",
                     tp_metric_or(tally->max_deg, "no pose"), "max_m",
                     tp_metric_or(tally->max_m, "no pose"), "seconds_per_million",
                     tp_json_number(seconds * 1e6 / (double)points));
}
