#include "train/patch/task.h"

#include "core/statistics.h"
#include "train/patch/test_set.h"

enum { TRAINING_STREAM = 1 << 20, VALIDATION_STREAM, VALIDATION_BATCHES = 64 };

static tp_batch_sampler sampler_of(const tp_patch_task *task, const tp_patch_site *sites,
                                   size_t count, tp_cell_part part, uint64_t stream)
{
    const tp_patch_run_settings *s = &task->settings->patch;
    tp_random root = tp_random_seeded(task->settings->train.seed);
    tp_batch_sampler sampler = {sites,
                                count,
                                part,
                                task->settings->model.cells,
                                s->samples,
                                s->augment,
                                tp_random_fork(&root, stream)};
    sampler.settings.distinct = stream == TRAINING_STREAM ? s->samples.distinct : 0;
    return sampler;
}

static tp_status open_site(tp_patch_task *task, tp_patch_site *site, const char *scans,
                           const char *map, bool trains, tp_context *ctx)
{
    const tp_data_settings *data = &task->settings->data;
    const tp_patch_run_settings *s = &task->settings->patch;
    bool holds_back = !data->validation[0] && !data->validation_map[0];
    tp_site_request request = {scans, map, trains ? data->train_scans : data->validation_scans,
                               s->samples.source_scans,
                               .held_back_share = holds_back ? data->validation_share : 0};
    TP_TRY(tp_reading_parse(&request.reading, data->columns, data->units, data->range, ctx));
    TP_TRY(tp_patch_site_open(site, &request, &task->settings->model.cells, ctx));
    tp_batch_sampler sampler = sampler_of(task, site, 1, TP_CELLS_MAIN, TRAINING_STREAM);
    return tp_batch_sampler_check(&sampler, ctx);
}

static tp_status open_training(tp_patch_task *task, tp_context *ctx)
{
    const tp_data_settings *data = &task->settings->data;
    double total = 0;
    if (task->site_count == 0)
        return TP_FAIL_INPUT(
            ctx, "there is nothing to train on: add data.train=FOLDER or data.train_map=FOLDER");
    if (data->train.count && data->train_map.count && data->train.count != data->train_map.count)
        return TP_FAIL_INPUT(ctx,
                             "data.train_map has %zu entries for the %zu of data.train; write \"\" "
                             "where there is none",
                             data->train_map.count, data->train.count);
    for (size_t i = 0; i < task->site_count; i++) {
        const char *scans = data->train.count ? data->train.items[i] : "";
        const char *map = data->train_map.count ? data->train_map.items[i] : "";
        if (!scans[0] && !map[0])
            return TP_FAIL_INPUT(ctx, "entry %zu of data.train has neither scans nor a map", i + 1);
        TP_TRY(open_site(task, &task->sites[i], scans, map, true, ctx));
        total += task->sites[i].weight =
            data->train_weights.count ? (double)data->train_weights.items[i] : 1;
    }
    task->training =
        sampler_of(task, task->sites, task->site_count, TP_CELLS_MAIN, TRAINING_STREAM);
    return total > 0 ? TP_OK : TP_FAIL_INPUT(ctx, "data.train_weights are all 0");
}

static tp_status open_validation(tp_patch_task *task, tp_context *ctx)
{
    const tp_data_settings *data = &task->settings->data;
    task->validates = true;
    if (data->validation[0] || data->validation_map[0]) {
        task->validation =
            sampler_of(task, &task->validation_site, 1, TP_CELLS_MAIN, VALIDATION_STREAM);
        return open_site(task, &task->validation_site, data->validation, data->validation_map,
                         false, ctx);
    }
    task->validation =
        sampler_of(task, task->sites, task->site_count, TP_CELLS_HELD_BACK, VALIDATION_STREAM);
    tp_status status = tp_batch_sampler_check(&task->validation, ctx);
    if (status != TP_ERROR_INPUT)
        return status;
    if (data->validation_share > 0)
        tp_warn(ctx, "too few cells are held back to validate on; the threshold will be chosen on "
                     "those trained on");
    task->validates = false;
    task->validation.part = TP_CELLS_MAIN;
    return TP_OK;
}

tp_status tp_patch_task_open(tp_patch_task *task, tp_model *model, const tp_run_settings *settings,
                             tp_context *ctx)
{
    *task = (tp_patch_task){settings, model,
                            .site_count =
                                TP_MAX(settings->data.train.count, settings->data.train_map.count)};
    tp_tape_init(&task->inference, false);
    TP_TRY(tp_run_losses(&task->losses, &task->own_loss, settings, model, ctx));
    TP_TRY(tp_patch_loss_check(&settings->patch.loss, &model->settings.patchnet,
                               task->losses.losses.count > 0, ctx));
    TP_TRY(open_training(task, ctx));
    return open_validation(task, ctx);
}

void tp_patch_task_free(tp_patch_task *task)
{
    for (size_t i = 0; i < task->site_count; i++)
        tp_patch_site_free(&task->sites[i]);
    tp_patch_site_free(&task->validation_site);
    tp_buffer_free(&task->state);
    tp_config_free(&task->own_loss);
    tp_tape_free(&task->inference);
}

static tp_status step_loss(tp_tensor **loss, void *user, tp_tape *tape, size_t step,
                           tp_context *ctx)
{
    const tp_patch_task *task = user;
    const tp_patch_run_settings *s = &task->settings->patch;
    tp_patch_batches batches;
    TP_TRY(tp_patch_batches_draw(&batches, tape->arena, &task->training, step * s->samples.batches,
                                 s->samples.batches, ctx));
    batches.patches.seed = tp_mix(task->settings->train.seed) + step;
    *loss = tp_patch_loss(tape, task->model, &batches, &s->loss, &task->losses).loss;
    return TP_OK;
}

/* In steps of the training's size, on which the InfoNCE loss depends. */
static tp_status validate(tp_log_row *row, void *user, tp_context *ctx)
{
    tp_patch_task *task = user;
    const tp_patch_run_settings *s = &task->settings->patch;
    double loss = 0, found = 0, steps = 0;
    for (size_t first = 0; task->validates && first < VALIDATION_BATCHES;
         first += s->samples.batches) {
        tp_patch_batches batches;
        tp_tape_reset(&task->inference);
        TP_TRY(tp_patch_batches_draw(&batches, task->inference.arena, &task->validation, first,
                                     s->samples.batches, ctx));
        tp_patch_pass pass =
            tp_patch_loss(&task->inference, task->model, &batches, &s->loss, &task->losses);
        TP_TRY(tp_tape_check(&task->inference, ctx));
        loss += pass.loss->data[0], found += pass.found_share, steps++;
    }
    if (steps > 0) {
        row->validation_loss = (float)(loss / steps);
        row->validation_accuracy = (float)(found / steps);
    }
    return TP_OK;
}

tp_task tp_patch_task_hooks(tp_patch_task *task)
{
    return (tp_task){task, &task->model->parameters, &task->state, NULL, step_loss, validate};
}

/* `probable` are the matches that pass the least probability, by rising distance, with an item of 1
 * if they are right. `right` counts the others too. 0 if there are none. */
static float choose_threshold(const tp_ranked *probable, size_t count, size_t right,
                              const tp_threshold_settings *s)
{
    float threshold = 0;
    for (size_t i = 0, found = 0; i < count; i++) {
        bool recall_lacks = (double)found < s->recall * (double)right;
        found += probable[i].item;
        if (recall_lacks || (double)found >= s->precision * (double)(i + 1))
            threshold = probable[i].key;
    }
    return threshold;
}

static tp_status calibrate(tp_patch_task *task, tp_arena *arena, tp_context *ctx)
{
    const tp_threshold_settings *s = &task->settings->patch.threshold;
    tp_patch_test_set test_set;
    TP_TRY(tp_patch_test_set_run(&test_set, arena, task->model, &task->validation, s->batches, NULL,
                                 ctx));
    tp_ranked *probable = TP_NEW(arena, tp_ranked, test_set.sources.count);
    if (!probable)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0, right = 0;
    for (size_t batch = 0; batch < test_set.count; batch++) {
        tp_patch_match matches[TP_LONGEST_LIST];
        tp_patch_test_set_search(matches, &test_set, batch, 0);
        for (const tp_patch_match *m = matches; m < matches + test_set.length; m++) {
            right += m->source == m->target;
            if (m->probability >= task->model->settings.match.probability)
                probable[count++] = (tp_ranked){m->distance, m->source == m->target};
        }
    }
    tp_sort_ranked(probable, count);
    task->model->net.threshold->data[0] = choose_threshold(probable, count, right, s);
    return TP_OK;
}

tp_status tp_patch_task_calibrate(tp_patch_task *task, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_status status = calibrate(task, &arena, ctx);
    tp_arena_free(&arena);
    return status;
}
