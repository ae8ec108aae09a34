/* The learned baselines' networks, against plain loops. */
#include "tests/support/networks.h"

static tp_context ctx;

static tp_tensor *random_tensor(tp_tape *tape, tp_shape shape, tp_random *random)
{
    tp_tensor *t = tp_tensor_new(tape, shape);
    require(t, "out of memory");
    for (size_t i = 0; i < tp_count(t); i++)
        t->data[i] = (float)tp_random_uniform(random, -1, 1);
    return t;
}

static double window_sum(const float *grid, const tp_tensor *weight, size_t in, tp_windows w,
                         const size_t at[3], size_t channel)
{
    const float *factor = weight->data + channel;
    double sum = 0;
    for (size_t z = at[0] * w.stride; z < at[0] * w.stride + w.kernel; z++)
        for (size_t y = at[1] * w.stride; y < at[1] * w.stride + w.kernel; y++)
            for (size_t x = at[2] * w.stride; x < at[2] * w.stride + w.kernel; x++)
                for (size_t c = 0; c < in; c++, factor += tp_width(weight))
                    sum += grid[((z * w.side + y) * w.side + x) * in + c] * *factor;
    return sum;
}

static void check_convolution(tp_windows w, size_t in, size_t across)
{
    const size_t items = 2, out = 7, cells = w.side * w.side * w.side;
    tp_tape t;
    tp_tape_init(&t, false);
    tp_random random = tp_random_seeded(1);
    tp_tensor *x = random_tensor(&t, TP_SHAPE(items, cells, in), &random),
              *weight =
                  random_tensor(&t, TP_SHAPE(w.kernel * w.kernel * w.kernel * in, out), &random),
              *bias = random_tensor(&t, TP_SHAPE(out), &random);
    const tp_tensor *y = tp_convolve(&t, x, weight, bias, w, true);
    const size_t windows = across * across * across;
    require(y && tp_shape_equal(y->shape, TP_SHAPE(items, windows, out)), "the wrong shape");
    for (size_t i = 0; i < tp_count(y); i++) {
        const size_t window = i / out % windows,
                     at[] = {window / (across * across), window / across % across, window % across};
        double sum =
            window_sum(x->data + i / (out * windows) * cells * in, weight, in, w, at, i % out);
        assert_near(y->data[i], fmax(sum + bias->data[i % out], 0), 1e-4);
    }
    assert_null(tp_convolve(&t, x, weight, bias, (tp_windows){w.side + 1, w.kernel, 1}, true));
    tp_tape_free(&t);
}

TEST(a_convolution_is_the_sum_over_each_window)
{
    check_convolution((tp_windows){5, 3, 1}, 7, 3);
    check_convolution((tp_windows){9, 4, 2}, 1, 3);
    check_convolution((tp_windows){3, 3, 1}, 2, 1);
}

TEST(a_cell_holds_its_truncated_distance_to_the_nearest_point)
{
    tp_arena arena = {0};
    tp_tape t;
    tp_tape_init(&t, false);
    const tp_model_settings settings = test_model_settings(
        test_write_text("grid.yaml",
                        "patches.points: 9\nblocks:\n"
                        "  grid: {type: distance_grid, side: 7, extent: 0.6, truncation: 1.7}\n"
                        "  all: {type: flatten}\n"),
        NULL, 0);
    tp_model model;
    assert_ok(tp_model_create(&model, &settings, 0, &ctx), &ctx);
    const tp_patches patches = test_random_patches(&arena, 9, 0); /* some lie outside */
    const tp_tensor *grids = tp_model_forward(&t, &model, patches);
    const float cell = 1.2f / 7;
    for (size_t i = 0; i < patches.count * 343; i++) {
        const size_t x = i % 7, y = i / 7 % 7, z = i / 49 % 7;
        tp_vec3 centre = tp_scale((tp_vec3){(float)x - 3, (float)y - 3, (float)z - 3}, cell);
        float least = INFINITY;
        for (size_t k = 0; k < patches.size; k++)
            least =
                fminf(least, tp_distance2(centre, patches.points[i / 343 * patches.size + k].at));
        assert_near(grids->data[i], fmax(1 - sqrtf(least) / cell / 1.7, 0), 1e-4);
    }
    tp_model_free(&model);
    tp_tape_free(&t);
    tp_arena_free(&arena);
}

static tp_tensor *weights(const tp_model *model, const char *block, const char *name)
{
    tp_parameter *p = tp_parameters_find(&model->parameters, test_format("%s.%s", block, name));
    require(p, "the model has no %s.%s", block, name);
    return &p->tensor;
}

static tp_tensor *dense(tp_tape *t, tp_tensor *x, const tp_model *model, const char *name,
                        bool relu)
{
    return tp_linear(t, x, NULL, weights(model, name, "weight"), weights(model, name, "bias"),
                     relu);
}

static tp_tensor *norm(tp_tape *t, tp_tensor *x, const tp_model *model, const char *name)
{
    return tp_batch_norm(t, x, weights(model, name, "gain"), weights(model, name, "bias"),
                         weights(model, name, "running"));
}

static tp_tensor *points_of(tp_tape *t, tp_patches patch, double heading)
{
    const tp_pose turn = tp_pose_from_euler(0, 0, -heading, (tp_vec3d){0, 0, 0});
    tp_tensor *x = tp_tensor_new(t, TP_SHAPE(patch.size, 3));
    for (size_t i = 0; i < patch.size; i++)
        tp_put(x->data + 3 * i, tp_pose_turn(&turn, patch.points[i].at));
    return x;
}

static double plain_heading(tp_tape *t, const tp_model *m, tp_patches patch)
{
    tp_tensor *x = dense(t, points_of(t, patch, 0), m, "heading.points.0", true);
    x = dense(t, dense(t, x, m, "heading.points.1", true), m, "heading.pool", false);
    x = dense(t, norm(t, tp_max(t, x, 0), m, "heading.pool.norm"), m, "heading.hidden.0", true);
    x = norm(t, dense(t, x, m, "heading.out", false), m, "heading.out.norm");
    return atan2f(x->data[1], x->data[0]);
}

/* As 3DFeat-Net draws it: the max-pool is joined to every point before the second pool. */
static tp_tensor *plain_pointnet(tp_tape *t, const tp_model *m, tp_patches patch)
{
    tp_tensor *x = points_of(t, patch, plain_heading(t, m, patch));
    x = dense(t, dense(t, x, m, "points.0", true), m, "points.1", true);
    tp_tensor *everywhere = tp_plus(t, tp_minus(t, x, x), tp_max(t, x, 0));
    tp_tensor *weight =
        tp_transpose(t, tp_concat(t, tp_transpose(t, weights(m, "context.own", "weight")),
                                  tp_transpose(t, weights(m, "context.shared", "weight"))));
    x = tp_linear(
        t, x, everywhere, weight,
        tp_plus(t, weights(m, "context.own", "bias"), weights(m, "context.shared", "bias")), false);
    x = tp_relu(t, norm(t, tp_max(t, x, 0), m, "context.norm"));
    return tp_unit_length(t, dense(t, x, m, "out", false));
}

TEST(the_pointnet_joins_each_point_to_its_context)
{
    tp_arena arena = {0};
    tp_model model;
    tp_tape t;
    tp_tape_init(&t, false);
    assert_ok(tp_model_load(&model, NULL, "pointnet", &ctx), &ctx);
    const tp_patches patches = test_random_patches(&arena, model.settings.patches.points, 0);
    const tp_tensor *all = tp_model_forward(&t, &model, patches);
    for (size_t i = 0; i < patches.count; i += 3) {
        const tp_tensor *one = plain_pointnet(&t, &model, tp_patches_part(patches, i, 1));
        assert_ok(tp_tape_check(&t, &ctx), &ctx);
        for (size_t k = 0; k < model.width; k++)
            assert_near(all->data[i * model.width + k], one->data[k], 1e-4);
    }
    tp_tape_free(&t);
    tp_model_free(&model);
    tp_arena_free(&arena);
}

TEST(the_loss_rises_along_its_gradient_as_that_predicts)
{
    test_check_slope(test_model_settings("pointnet", (char *[]){"patches.points=16"}, 1));
    test_check_slope(test_model_settings(
        "pointnet", (char *[]){"patches.points=16", "pointnet.orient=false"}, 2));
    test_check_slope(test_model_settings(
        "voxel", (char *[]){"voxel.channels=[3, 4, 5, 16]", "voxel.grid=18", "patches.points=32"},
        3));
}

static void check_refused(const char *config, char *change, const char *cause)
{
    const tp_model_settings settings = test_model_settings(config, &change, 1);
    tp_model model;
    assert_fails(tp_model_create(&model, &settings, 0, &ctx), &ctx, cause);
    tp_model_free(&model);
}

TEST(sizes_that_make_no_network_are_refused)
{
    check_refused("voxel", "voxel.grid=15",
                  "convolution 4 of voxel.kernels is 3 cells wide, but only 2");
    check_refused("voxel", "voxel.strides=[1]", "one entry per convolution");
    check_refused("pointnet", "pointnet.heading_channels=[8]", "heading_channels needs 2 to 8");
    check_refused("pointnet", "pointnet.channels=[]", "pointnet.channels needs 1 to 8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_convolution_is_the_sum_over_each_window),
        cmocka_unit_test(a_cell_holds_its_truncated_distance_to_the_nearest_point),
        cmocka_unit_test(the_pointnet_joins_each_point_to_its_context),
        cmocka_unit_test(the_loss_rises_along_its_gradient_as_that_predicts),
        cmocka_unit_test(sizes_that_make_no_network_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
