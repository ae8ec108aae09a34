#include "train/descriptor/task.h"

#include <stdlib.h>

#include "layers/forward.h"
#include "layers/losses.h"
#include "registration/pipeline/matching.h"

enum { FEWEST_TO_HOLD_BACK = 6, SAMPLER_STREAM = 1 << 20, VALIDATION_STREAM, DISCOVERY_STREAM };

static tp_status link_by_poses(tp_linked_scans *scans, const tp_sampler_settings *s,
                               tp_context *ctx)
{
    return tp_links_from_poses(scans, s->partner_count, s->partners == TP_PARTNERS_NEXT, ctx);
}

static tp_status open_training_set(tp_gacm_task *task, size_t i, tp_context *ctx)
{
    const tp_data_settings *data = &task->settings->data;
    const char *folder = data->train.items[i];
    tp_dataset *set = &task->sets[i];
    TP_TRY(tp_open_data(set, folder, data->train_scans, NULL, data, ctx));
    if (set->count < 2)
        return TP_FAIL_INPUT(ctx, "%s: training needs two scans or more", folder);
    set->has_poses &= data->use_poses;
    size_t held = 0;
    if (!data->validation[0] && data->validation_share > 0 && set->count >= FEWEST_TO_HOLD_BACK)
        held = TP_MAX(2, (size_t)(data->validation_share * (double)set->count));
    double weight = data->train_weights.count ? (double)data->train_weights.items[i] : 1;
    task->training[i] = (tp_linked_scans){folder, set, 0, set->count - held, .weight = weight};
    task->held_back[i] = (tp_linked_scans){folder, set, set->count - held, held, .weight = weight};
    if (!set->has_poses)
        return TP_OK;
    TP_TRY(link_by_poses(&task->training[i], &task->settings->samples, ctx));
    return link_by_poses(&task->held_back[i], &task->settings->samples, ctx);
}

static tp_status open_validation_set(tp_gacm_task *task, tp_context *ctx)
{
    const tp_data_settings *data = &task->settings->data;
    tp_dataset *set = &task->validation_set;
    TP_TRY(tp_open_data(set, data->validation, data->validation_scans, NULL, data, ctx));
    if (!set->has_poses || set->count < 2)
        return TP_FAIL_INPUT(ctx, "%s: data.validation needs two scans or more, with poses",
                             data->validation);
    task->held_back[0] = (tp_linked_scans){data->validation, set, 0, set->count, .weight = 1};
    return link_by_poses(&task->held_back[0], &task->settings->samples, ctx);
}

static tp_sampler sampler_of(const tp_gacm_task *task, const tp_linked_scans *sources,
                             uint64_t stream)
{
    const tp_run_settings *s = task->settings;
    tp_random root = tp_random_seeded(s->train.seed);
    return (tp_sampler){sources,
                        task->set_count,
                        s->samples,
                        s->model.patches,
                        s->augment,
                        .random = tp_random_fork(&root, stream),
                        task->model->blocks->appearance != 0};
}

/* Registration relies on these, so untrained they would spoil it. */
static void warn_if_untrained(const tp_gacm_task *task, size_t output, tp_context *ctx)
{
    const tp_block_list losses = task->losses.losses;
    const tp_block *block = task->model->blocks->outputs[output];
    for (const tp_block *loss = losses.at; loss < losses.at + losses.count; loss++)
        if (loss->in[0] == block)
            return;
    if (output > 0)
        tp_warn(ctx, "%s: no loss trains the output '%s', which registration uses", block->place,
                block->name);
}

tp_status tp_gacm_task_open(tp_gacm_task *task, tp_model *model, const tp_run_settings *settings,
                            tp_context *ctx)
{
    *task = (tp_gacm_task){
        .settings = settings, .model = model, .set_count = settings->data.train.count};
    tp_tape_init(&task->inference, false);
    TP_TRY(tp_run_losses(&task->losses, &task->own_loss, settings, model, ctx));
    warn_if_untrained(task, model->ring.output, ctx);
    warn_if_untrained(task, model->score_output, ctx);
    if (task->set_count == 0)
        return TP_FAIL_INPUT(ctx, "there is nothing to train on: add data.train=FOLDER");
    for (size_t i = 0; i < task->set_count; i++)
        TP_TRY(open_training_set(task, i, ctx));
    if (settings->data.validation[0])
        TP_TRY(open_validation_set(task, ctx));
    task->sampler = sampler_of(task, task->training, SAMPLER_STREAM);
    return TP_OK;
}

void tp_gacm_task_free(tp_gacm_task *task)
{
    tp_sampler_free(&task->sampler);
    for (size_t i = 0; i < task->set_count; i++) {
        tp_links_free(&task->training[i]);
        tp_links_free(&task->held_back[i]);
        tp_dataset_free(&task->sets[i]);
    }
    tp_dataset_free(&task->validation_set);
    tp_config_free(&task->own_loss);
    tp_buffer_free(&task->state);
    tp_arena_free(&task->validation_memory);
    tp_tape_free(&task->inference);
}

tp_tensor *tp_gacm_loss(tp_tensor **descriptors, tp_tape *tape, const tp_loss_list *losses,
                        const tp_batch *batch)
{
    tp_tensor *outputs[TP_LIST_LIMIT];
    *descriptors = tp_net_forward(outputs, tape, losses->net, batch->patches);
    return tp_add_losses(tape, NULL, losses, outputs, &batch->relations, batch->patches.seed);
}

static tp_status step_loss(tp_tensor **loss, void *user, tp_tape *tape, size_t step,
                           tp_context *ctx)
{
    tp_gacm_task *task = user;
    tp_batch batch;
    TP_TRY(tp_gacm_task_restore(task, ctx)); /* on a rank that was sent the state */
    task->sampler.team = task->losses.needs_poses ? NULL : tape->team;
    TP_TRY(tp_sampler_draw(&batch, tape->arena, &task->sampler, step, ctx));
    *loss = tp_gacm_loss(&(tp_tensor *){NULL}, tape, &task->losses, &batch);
    return TP_OK;
}

/* The same batches serve the whole run, from scans as they are. */
static tp_status draw_validation(tp_gacm_task *task, tp_context *ctx)
{
    tp_sampler sampler = sampler_of(task, task->held_back, VALIDATION_STREAM);
    sampler.augment.degrade_share = 0;
    sampler.augment.scale = sampler.augment.radius_scale = 1;
    sampler.settings.pool_steps = TP_VALIDATION_BATCHES;
    tp_status status = TP_OK;
    for (size_t i = 0; i < TP_VALIDATION_BATCHES && status == TP_OK; i++)
        status = tp_sampler_draw(&task->validation[i], &task->validation_memory, &sampler, i, ctx);
    task->validation_count = status == TP_OK ? TP_VALIDATION_BATCHES : 0;
    tp_sampler_free(&sampler);
    if (status != TP_ERROR_INPUT || task->settings->data.validation[0])
        return status;
    tp_warn(ctx, "going on without validation on the last scans: %s", ctx->message);
    for (size_t i = 0; i < task->set_count; i++)
        task->held_back[i].weight = 0;
    return TP_OK;
}

/* The share of anchors whose nearest positive in the batch is from their own place. */
static double accuracy(const tp_tensor *descriptors, const tp_pair_batch *batch)
{
    size_t width = tp_width(descriptors), right = 0;
    for (size_t i = 0; i < batch->pairs; i++) {
        const float *anchor = descriptors->data + i * width;
        float least = INFINITY;
        bool same = false;
        for (size_t j = 0; j < batch->pairs; j++) {
            const float *positive = descriptors->data + (batch->pairs + j) * width;
            const float distance2 = tp_squared_gap(anchor, positive, width);
            if (distance2 < least)
                least = distance2, same = batch->same_place[i * batch->pairs + j];
        }
        right += same;
    }
    return (double)right / (double)batch->pairs;
}

static tp_status validate(tp_log_row *row, void *user, tp_context *ctx)
{
    tp_gacm_task *task = user;
    bool possible = false;
    for (size_t i = 0; i < task->set_count; i++)
        possible |= task->held_back[i].link_count > 0 && task->held_back[i].weight > 0;
    if (possible && task->validation_count == 0)
        TP_TRY(draw_validation(task, ctx));
    double loss = 0, right = 0, count = (double)task->validation_count;
    for (size_t i = 0; i < task->validation_count; i++) {
        const tp_batch *batch = &task->validation[i];
        tp_tape_reset(&task->inference);
        tp_tensor *descriptors;
        const tp_tensor *value = tp_gacm_loss(&descriptors, &task->inference, &task->losses, batch);
        TP_TRY(tp_tape_check(&task->inference, ctx));
        loss += value->data[0];
        right += accuracy(descriptors, &batch->relations);
    }
    if (count > 0) {
        row->validation_loss = (float)(loss / count);
        row->validation_accuracy = (float)(right / count);
    }
    return TP_OK;
}

/* The state is the number of rounds done, and then a line for each link that they found. */
static void write_state(tp_gacm_task *task)
{
    task->state.size = 0;
    tp_buffer_printf(&task->state, "%zu\n", task->rounds_done);
    for (size_t i = 0; i < task->set_count; i++)
        if (!task->sets[i].has_poses) {
            tp_links_write(&task->state, &task->training[i]);
            if (task->held_back[i].set == &task->sets[i])
                tp_links_write(&task->state, &task->held_back[i]);
        }
}

tp_status tp_gacm_task_restore(tp_gacm_task *task, tp_context *ctx)
{
    char *text = NULL;
    const size_t rounds = task->state.size ? strtoul(task->state.data, &text, 10) : 0;
    if (rounds <= task->rounds_done)
        return TP_OK;
    task->rounds_done = rounds;
    task->sampler.pool_number = 0;
    for (size_t i = 0; i < task->set_count; i++)
        if (!task->sets[i].has_poses) {
            TP_TRY(tp_links_read(&task->training[i], &text, ctx));
            if (task->held_back[i].set == &task->sets[i])
                TP_TRY(tp_links_read(&task->held_back[i], &text, ctx));
        }
    return TP_OK;
}

static tp_status discover_round(tp_gacm_task *task, tp_context *ctx)
{
    const tp_run_settings *s = task->settings;
    const size_t round = task->rounds_done;
    tp_random root = tp_random_seeded(s->train.seed);
    /* A run set by the clock gives a third of each round to this. */
    double seconds = s->train.minutes * 20 / (double)(s->discovery.rounds * task->set_count);
    tp_discovery d = {&s->discovery,
                      task->model,
                      round == 0 && !s->init[0] ? tp_method_named("fpfh") : NULL,
                      round,
                      s->samples.partner_count,
                      seconds,
                      tp_random_fork(&root, DISCOVERY_STREAM + round)};
    for (size_t i = 0; i < task->set_count; i++) {
        if (task->sets[i].has_poses)
            continue;
        TP_TRY(tp_discover_links(&task->training[i], &d, ctx));
        if (round == 0 && task->held_back[i].set == &task->sets[i])
            TP_TRY(tp_discover_links(&task->held_back[i], &d, ctx));
        if (task->training[i].link_count == 0)
            return TP_FAIL_INPUT(
                ctx,
                "%s: no poses, and no two of its scans could be registered with confidence. "
                "Try --init builtin, raise discovery.partners, or add poses.txt",
                task->training[i].folder);
    }
    task->rounds_done++;
    task->sampler.pool_number = 0;
    write_state(task);
    return TP_OK;
}

static tp_status prepare(void *user, double fraction, tp_context *ctx)
{
    tp_gacm_task *task = user;
    TP_TRY(tp_gacm_task_restore(task, ctx));
    size_t rounds = task->settings->discovery.rounds;
    bool due = task->rounds_done < rounds && fraction * (double)rounds >= (double)task->rounds_done;
    return due && tp_gacm_task_lacks_poses(task) ? discover_round(task, ctx) : TP_OK;
}

bool tp_gacm_task_lacks_poses(const tp_gacm_task *task)
{
    for (size_t i = 0; i < task->set_count; i++)
        if (!task->sets[i].has_poses)
            return true;
    return false;
}

tp_task tp_gacm_task_hooks(tp_gacm_task *task)
{
    return (tp_task){task, &task->model->parameters, &task->state, prepare, step_loss, validate};
}
