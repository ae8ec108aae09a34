#include "tests/support/networks.h"

#include "layers/losses.h"
#include "train/settings.h"

enum { PATCHES = 10 };
static tp_context ctx;

tp_model_settings test_model_settings(const char *name, char *const *overrides, size_t count)
{
    static tp_arena kept; /* settings borrow from their config */
    tp_config config = {0};
    tp_run_settings settings = {0};
    assert_ok(tp_config_add_named(&config, name, &ctx), &ctx);
    assert_ok(tp_config_add_overrides(&config, overrides, count, &ctx), &ctx);
    assert_ok(tp_run_settings_read(&settings, &config, &ctx), &ctx);
    tp_block_settings *blocks = &settings.model.blocks;
    *blocks = (tp_block_settings){tp_open_join(&kept, blocks->keys, (tp_open_keys){0}),
                                  tp_texts_copy(&kept, &blocks->outputs)};
    tp_config_free(&config);
    return settings.model;
}

tp_patches test_random_patches(tp_arena *arena, size_t size, double yaw)
{
    tp_patch_point *points = TP_NEW(arena, tp_patch_point, PATCHES * size);
    tp_random random = tp_random_seeded(5);
    tp_pose turn = tp_pose_from_euler(0, 0, yaw, (tp_vec3d){0, 0, 0});
    for (size_t i = 0; i < PATCHES * size; i++) {
        tp_vec3 at = tp_random_offset(&random, 0.4), normal = tp_random_offset(&random, 1);
        normal = tp_scale(normal, (yaw == 0 ? 1.0f : -1.0f) / tp_length(normal));
        points[i] =
            (tp_patch_point){tp_pose_turn(&turn, at), {tp_pose_turn(&turn, normal), 0.1f, 0.7f}};
    }
    return (tp_patches){points, PATCHES, .size = size};
}

tp_tensor *test_descriptor_loss(tp_tape *tape, const tp_model *model, tp_patches patches)
{
    static const bool NONE[PATCHES * PATCHES / 4];
    tp_tape_reset(tape);
    tp_tensor *loss = tp_infonce_loss(tape, tp_model_forward(tape, model, patches), NONE, 0.5f);
    assert_ok(tp_tape_check(tape, &ctx), &ctx);
    return loss;
}

static void move_along_gradient(tp_parameters *set, float step)
{
    for (tp_parameter *p = set->first; p; p = p->next)
        for (size_t i = 0; p->tensor.has_grad && i < tp_count(&p->tensor); i++)
            p->tensor.data[i] += step * p->tensor.grad[i];
}

void test_check_slope(tp_model_settings settings)
{
    tp_arena arena = {0};
    tp_model model;
    tp_tape tape;
    tp_tape_init(&tape, true);
    assert_ok(tp_model_create(&model, &settings, 0, &ctx), &ctx);
    tp_parameters *set = &model.parameters;
    assert_ok(tp_parameters_enable_grads(set, &ctx), &ctx);
    tp_patches patches = test_random_patches(&arena, settings.patches.points, 0);
    tp_backward(&tape, test_descriptor_loss(&tape, &model, patches));
    double length2 = 0;
    for (const tp_parameter *p = set->first; p; p = p->next) {
        assert_int_equal(p->tensor.has_grad, p->role != TP_STATISTIC);
        length2 += p->tensor.has_grad
                       ? tape.kernels->sum_squares(p->tensor.grad, tp_count(&p->tensor))
                       : 0;
    }

    float step =
        (float)fmin(3e-4 / length2, 2e-4 / sqrt(length2)); /* short, for max-pool's kinks */
    move_along_gradient(set, step);
    double up = test_descriptor_loss(&tape, &model, patches)->data[0];
    move_along_gradient(set, -2 * step);
    assert_near((up - test_descriptor_loss(&tape, &model, patches)->data[0]) / (2 * step * length2),
                1, 0.03);
    tp_tape_free(&tape);
    tp_model_free(&model);
    tp_arena_free(&arena);
}
