/* Writes one training step's patches, weights, descriptors, loss and gradients, for
 * agree_with_torch.py.
 *
 *     dump_step CONFIG OUT.safetensors */
#include <stdio.h>
#include <string.h>

#include "train/gacm_task.h"

enum { PAIRS = 6 };

typedef struct {
    tp_config config;
    tp_run_settings settings;
    tp_model model;
    tp_tape tape;
    tp_parameters results;
    tp_buffer yaml;
} step;

/* On a grid, so that distances are exact and both programs find the same neighbours. */
static float on_grid(float x)
{
    return roundf(fminf(fmaxf(x, -1), 1) * 16) / 16;
}

static void fill_patches(tp_patch_point *points, size_t count)
{
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = tp_random_offset(&random, 0.4), n = tp_random_offset(&random, 1);
        tp_vec3 ratios = tp_random_offset(&random, 0.3);
        points[i] =
            (tp_patch_point){{on_grid(p.x), on_grid(p.y), on_grid(p.z)},
                             {tp_scale(n, 1 / tp_length(n)), fabsf(ratios.x), fabsf(ratios.y)}};
    }
}

static void keep(tp_parameters *results, const char *group, const char *name, tp_shape shape,
                 float *data)
{
    tp_tensor *t =
        tp_parameters_declare(results, group, name, shape, TP_STATISTIC, (tp_start){0, 0});
    if (t)
        t->data = data;
}

static tp_status run(step *s, const char *config, const char *path, tp_context *ctx)
{
    static uint32_t negatives[PAIRS] = {1, 2, 3, 4, 5, 0};
    static bool same_place[PAIRS * PAIRS];
    TP_TRY(tp_config_add_named(&s->config, config, ctx));
    TP_TRY(tp_run_settings_read(&s->settings, &s->config, ctx));
    TP_TRY(tp_model_create(&s->model, &s->settings.model, 0, ctx));
    tp_parameters *weights = &s->model.net.parameters;
    for (tp_parameter *p = weights->first; p; p = p->next) /* no bias of exactly 0, no gain of 1 */
        p->start.spread = p->role == TP_OFFSET ? 0.1f : p->start.spread;
    tp_parameters_randomise(weights, &(tp_random){1});
    TP_TRY(tp_parameters_enable_grads(weights, ctx));

    tp_tape_init(&s->tape, true);
    size_t size = s->model.net.patch_size;
    tp_patch_point *points = tp_tape_alloc(&s->tape, 2 * PAIRS * size, sizeof *points);
    if (!points)
        return TP_FAIL_MEMORY(ctx);
    fill_patches(points, 2 * PAIRS * size);
    tp_batch batch = {PAIRS, {points, 2 * PAIRS, size}, negatives, same_place};
    tp_tensor *descriptors = tp_gacm_forward(&s->tape, &s->model.net, batch.patches);
    tp_tensor *loss = tp_gacm_loss(&s->tape, descriptors, &batch, &s->settings.loss);
    tp_backward(&s->tape, loss);
    TP_TRY(tp_tape_check(&s->tape, ctx));

    keep(&s->results, "step", "patches", TP_SHAPE(2 * PAIRS, size, sizeof *points / sizeof(float)),
         (float *)points);
    keep(&s->results, "step", "descriptors", descriptors->shape, descriptors->data);
    keep(&s->results, "step", "loss", loss->shape, loss->data);
    for (const tp_parameter *p = weights->first; p; p = p->next)
        if (p->tensor.has_grad)
            keep(&s->results, "gradient", p->name, p->tensor.shape, p->tensor.grad);
    tp_settings_write(&s->yaml, &s->settings, tp_run_schema);
    if (s->yaml.failed || s->results.arena.failed)
        return TP_FAIL_MEMORY(ctx);
    return tp_safetensors_write(path, &(tp_file_format){"trigpoint-step", "step", 1},
                                (tp_metadata[]){{"config", s->yaml.data}, {0}},
                                (const tp_parameters *[]){weights, &s->results, NULL}, ctx);
}

int main(int argc, char **argv)
{
    static tp_context ctx = {.message = "usage: dump_step CONFIG OUT.safetensors"};
    static step s;
    if (argc == 3 && run(&s, argv[1], argv[2], &ctx) == TP_OK)
        return 0;
    fprintf(stderr, "%s\n", ctx.message);
    return 1;
}
