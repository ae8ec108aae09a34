/* Writes one training step's patches, weights, descriptors, loss and gradients, for the
 * comparisons with PyTorch.
 *
 *     dump_step CONFIG OUT.safetensors [SCANS]
 *
 * The patches are random, or a real batch of a descriptor's training on these scans. */
#include <stdio.h>
#include <string.h>

#include "layers/poses.h"
#include "layers/safetensors.h"
#include "tools/benchmarks/random_patches.h"
#include "train/descriptor/task.h"

enum { PAIRS = 6 };

typedef struct {
    tp_config config, loss_config;
    tp_run_settings settings;
    tp_model model;
    tp_model patch_model;
    tp_parameters *weights;
    tp_patches patches;
    tp_tensor *descriptors, *loss;
    tp_tape tape;
    tp_parameters results;
    tp_buffer yaml;
} step;

static void keep(tp_parameters *results, const char *group, const char *name, tp_shape shape,
                 float *data)
{
    tp_tensor *t =
        tp_parameters_declare(results, group, name, shape, TP_STATISTIC, (tp_start){0, 0});
    if (t)
        t->data = data;
}

static tp_status prepare(step *s, tp_parameters *weights, size_t count, size_t size,
                         tp_context *ctx)
{
    for (tp_parameter *p = weights->first; p; p = p->next) /* no bias of exactly 0, no gain of 1 */
        p->start.spread = p->role == TP_OFFSET ? 0.1f : p->start.spread;
    tp_parameters_randomise(weights, &(tp_random){1});
    TP_TRY(tp_parameters_enable_grads(weights, ctx));
    s->weights = weights;
    s->patches = random_patches(s->tape.arena, count, size);
    return s->patches.points ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status forward_gacm(step *s, tp_context *ctx)
{
    static uint32_t negatives[PAIRS] = {1, 2, 3, 4, 5, 0};
    static bool same_place[PAIRS * PAIRS];
    TP_TRY(tp_model_create(&s->model, &s->settings.model, 0, ctx));
    TP_TRY(prepare(s, &s->model.parameters, 2 * PAIRS, s->model.settings.patches.points, ctx));
    const tp_batch batch = {s->patches, {PAIRS, same_place, .negatives = negatives}};
    tp_loss_list losses;
    TP_TRY(tp_run_losses(&losses, &s->loss_config, &s->settings, &s->model, ctx));
    s->loss = tp_gacm_loss(&s->descriptors, &s->tape, &losses, &batch);
    return TP_OK;
}

static tp_status forward_on_scans(step *s, const char *scans, tp_context *ctx)
{
    static tp_gacm_task task;
    s->settings.data.train = (tp_texts){1, {scans}};
    TP_TRY(tp_model_create(&s->model, &s->settings.model, 0, ctx));
    TP_TRY(prepare(s, &s->model.parameters, 1, 1, ctx));
    TP_TRY(tp_gacm_task_open(&task, &s->model, &s->settings, ctx));
    tp_batch batch;
    TP_TRY(tp_sampler_draw(&batch, s->tape.arena, &task.sampler, 0, ctx));
    const size_t pairs = batch.relations.pairs;
    float *same = TP_NEW(s->tape.arena, float, (pairs * pairs));
    if (!same)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < pairs * pairs; i++)
        same[i] = batch.relations.same_place[i];
    keep(&s->results, "step", "same_place", TP_SHAPE(pairs, pairs), same);
    keep(&s->results, "step", "poses", TP_SHAPE(pairs, 3, 4), (float *)batch.relations.poses);
    s->patches = batch.patches;
    s->loss = tp_gacm_loss(&s->descriptors, &s->tape, &task.losses, &batch);
    return TP_OK;
}

/* One batch. */
static tp_status forward_patch(step *s, tp_context *ctx)
{
    static tp_vec3 centres[2 * TP_LONGEST_LIST];
    static size_t cell_counts[2 * TP_LONGEST_LIST];
    static tp_cell_place places[TP_LONGEST_LIST];
    static float truth_rows[TP_POSE_ROWS];
    const tp_patch_run_settings *p = &s->settings.patch;
    const size_t length = p->samples.length;
    TP_TRY(tp_model_create(&s->patch_model, &s->settings.model, 0, ctx));
    TP_TRY(prepare(s, &s->patch_model.parameters, 2 * length, s->settings.model.cells.points, ctx));
    tp_pose truth = tp_pose_from_euler(0.1, 0.05, 0.4, (tp_vec3d){20, 10, 5});
    tp_random random = tp_random_seeded(2);
    for (size_t i = 0; i < length; i++) {
        centres[i] = tp_random_offset(&random, 10);
        centres[length + i] = tp_pose_move(&truth, centres[i]);
    }
    tp_patch_batches batches = {1, length, s->patches, cell_counts, centres, places, &truth};
    tp_patch_pass pass = tp_patch_loss(&s->tape, &s->patch_model, &batches, &p->loss, NULL);
    s->descriptors = pass.features, s->loss = pass.loss;
    tp_pose_to_floats(truth_rows, &truth);
    keep(&s->results, "step", "centres", TP_SHAPE(2 * length, 3), (float *)centres);
    keep(&s->results, "step", "truth", TP_SHAPE(3, 4), truth_rows);
    return TP_OK;
}

static tp_status run(step *s, const char *config, const char *path, const char *scans,
                     tp_context *ctx)
{
    TP_TRY(tp_config_add_named(&s->config, config, ctx));
    TP_TRY(tp_run_settings_read(&s->settings, &s->config, ctx));
    tp_tape_init(&s->tape, true);
    TP_TRY(s->settings.model.architecture == TP_ARCHITECTURE_PATCH ? forward_patch(s, ctx)
           : scans                                                 ? forward_on_scans(s, scans, ctx)
                                                                   : forward_gacm(s, ctx));
    tp_backward(&s->tape, s->loss);
    TP_TRY(tp_tape_check(&s->tape, ctx));

    keep(&s->results, "step", "patches",
         TP_SHAPE(s->patches.count, s->patches.size, sizeof(tp_patch_point) / sizeof(float)),
         (float *)s->patches.points);
    keep(&s->results, "step", "descriptors", s->descriptors->shape, s->descriptors->data);
    keep(&s->results, "step", "loss", s->loss->shape, s->loss->data);
    for (const tp_parameter *p = s->weights->first; p; p = p->next)
        if (p->tensor.has_grad)
            keep(&s->results, "gradient", p->name, p->tensor.shape, p->tensor.grad);
    tp_settings_write(&s->yaml, &s->settings, tp_run_schema_of(&s->settings));
    if (s->yaml.failed || s->results.arena.failed)
        return TP_FAIL_MEMORY(ctx);
    return tp_safetensors_write(path, &(tp_file_format){"trigpoint-step", "step", 1},
                                (tp_metadata[]){{"config", s->yaml.data}, {0}},
                                (const tp_parameters *[]){s->weights, &s->results, NULL}, ctx);
}

int main(int argc, char **argv)
{
    static tp_context ctx = {.message = "usage: dump_step CONFIG OUT.safetensors [SCANS]"};
    static step s;
    if ((argc == 3 || argc == 4) && run(&s, argv[1], argv[2], argv[3], &ctx) == TP_OK)
        return 0;
    fprintf(stderr, "%s\n", ctx.message);
    return 1;
}
