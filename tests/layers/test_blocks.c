/* Every type of block and loss against PyTorch. torch_vectors.py wrote vectors.json, and has the
 * same inputs as here. */
#include <zlib.h>

#include "layers/forward.h"
#include "layers/loss_list.h"
#include "layers/model_settings.h"
#include "layers/poses.h"
#include "tests/support/support.h"

enum { POINTS = 8, PAIRS = 4, PATCHES = 2 * PAIRS };
static tp_context ctx;

static void fill(float *values, size_t count, const char *name)
{
    uint32_t state = (uint32_t)crc32(0, (const Bytef *)name, (uInt)strlen(name));
    for (size_t i = 0; i < count; i++) {
        state = state * 1664525 + 1013904223;
        values[i] = (float)(state >> 8) / (1 << 23) - 1;
    }
}

static tp_patches make_patches(size_t count)
{
    static const size_t CELL_COUNTS[] = {99, 99};
    static tp_patch_point points[PATCHES * POINTS];
    float raw[PATCHES * POINTS][8];
    fill(raw[0], sizeof raw / sizeof(float), "patches");
    for (size_t i = 0; i < TP_COUNT(points); i++) {
        const float *r = raw[i];
        const tp_vec3 normal = {r[3], r[4], r[5]};
        points[i] =
            (tp_patch_point){{r[0] / 2, r[1] / 2, r[2] / 2},
                             {tp_scale(normal, 1 / tp_length(normal)), fabsf(r[6]), fabsf(r[7])}};
    }
    return (tp_patches){points, count, POINTS, .cell_counts = count == 2 ? CELL_COUNTS : NULL};
}

static tp_pair_batch make_batch(void)
{
    static const bool SAME_PLACE[] = {1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1},
                      SAME_SCANS[] = {1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 0, 0, 0, 0, 1};
    static const uint32_t DRAWN[] = {2, 3, 0, 1};
    static float poses[PAIRS * TP_POSE_ROWS];
    float yaws[PAIRS], shifts[3 * PAIRS];
    fill(yaws, PAIRS, "yaws");
    fill(shifts, TP_COUNT(shifts), "shifts");
    for (size_t i = 0; i < PAIRS; i++) {
        const tp_pose T = tp_pose_from_euler(
            0, 0, 3 * yaws[i], (tp_vec3d){shifts[3 * i], shifts[3 * i + 1], shifts[3 * i + 2]});
        tp_pose_to_floats(poses + i * TP_POSE_ROWS, &T);
    }
    return (tp_pair_batch){PAIRS, SAME_PLACE, SAME_SCANS, DRAWN, poses};
}

typedef struct {
    tp_block_settings blocks;
    tp_open_keys loss_keys;
    tp_config config;
    tp_parameters parameters;
    tp_block_net net;
    tp_loss_list losses;
} bench;

static void set_up(bench *b, const char *yaml)
{
    static const tp_section SCHEMA[] = {{"blocks", tp_any_keys, offsetof(bench, blocks.keys)},
                                        {"losses", tp_any_keys, offsetof(bench, loss_keys)},
                                        {"", tp_output_keys, offsetof(bench, blocks)},
                                        {0}};
    *b = (bench){0};
    assert_ok(tp_config_add_yaml(&b->config, yaml, "the case", &ctx), &ctx);
    assert_ok(tp_settings_read(b, SCHEMA, &b->config, &ctx), &ctx);
    assert_ok(tp_build_net(&b->net, &b->parameters, &b->blocks, POINTS, &ctx), &ctx);
    assert_ok(tp_build_losses(&b->losses, &b->config.arena, b->loss_keys, &b->net, &ctx), &ctx);
    assert_ok(tp_parameters_allocate(&b->parameters, &ctx), &ctx);
    assert_ok(tp_parameters_enable_grads(&b->parameters, &ctx), &ctx);
    for (tp_parameter *p = b->parameters.first; p; p = p->next)
        fill(p->tensor.data, tp_count(&p->tensor), p->name);
}

static tp_tensor *forward(tp_tape *tape, const bench *b)
{
    tp_tensor *outputs[TP_LIST_LIMIT];
    if (b->losses.losses.count) {
        const tp_pair_batch batch = make_batch();
        tp_net_forward(outputs, tape, &b->net, make_patches(PATCHES));
        return tp_add_losses(tape, NULL, &b->losses, outputs, &batch, 0);
    }
    if (!b->net.outputs[0]->of_pairs)
        return tp_net_forward(outputs, tape, &b->net, make_patches(2));
    tp_block_net before = b->net;
    before.outputs[0] = tp_find_block(b->net.blocks, "m");
    tp_tensor *features = tp_net_forward(outputs, tape, &before, make_patches(2)),
              *centre = tp_constant(tape, TP_SHAPE(1, 3), (const float[3]){0});
    const tp_paired_side sides[] = {{tp_rows_from(tape, features, 0, 1), centre},
                                    {tp_rows_from(tape, features, 1, 1), centre}};
    return tp_net_forward_pairs(tape, &b->net, b->net.outputs[0], sides);
}

/* Without a list, all must be zero. */
static void compare(const float *got, size_t count, const json_t *list, const char *what,
                    const char *yaml)
{
    require(!list || json_array_size(list) == count, "%s has %zu numbers in\n%s", what, count,
            yaml);
    for (size_t i = 0; i < count; i++) {
        const double want = json_number_value(json_array_get(list, i));
        require(fabs(got[i] - want) <= 2e-4 * (1 + fabs(want)), "%s[%zu] is %g, not %g, in\n%s",
                what, i, got[i], want, yaml);
    }
}

static void check_case(const json_t *expected, const tp_kernels *kernels)
{
    const char *yaml = json_string_value(json_object_get(expected, "config"));
    const json_t *gradients = json_object_get(expected, "gradients");
    bench b;
    tp_tape tape;
    set_up(&b, yaml);
    tp_tape_init(&tape, true);
    tape.kernels = kernels;
    tp_tensor *out = forward(&tape, &b);
    require(out, "%s in\n%s", tape.failure, yaml);
    compare(out->data, tp_count(out), json_object_get(expected, "output"), "the output", yaml);
    tp_tensor *probe = tp_tensor_new(&tape, TP_SHAPE(tp_count(out)));
    fill(probe->data, tp_count(probe), "probe");
    if (b.parameters.first)
        tp_backward(&tape,
                    tp_sum(&tape, tp_times(&tape, tp_reshape(&tape, out, probe->shape), probe), 0));
    assert_ok(tp_tape_check(&tape, &ctx), &ctx);
    size_t compared = 0;
    for (const tp_parameter *p = b.parameters.first; p; p = p->next) {
        const json_t *list = json_object_get(gradients, p->name);
        compared += list && p->tensor.has_grad;
        if (p->tensor.has_grad)
            compare(p->tensor.grad, tp_count(&p->tensor), list, p->name, yaml);
    }
    require(compared == json_object_size(gradients), "a gradient is missing in\n%s", yaml);
    tp_tape_free(&tape);
    tp_parameters_free(&b.parameters);
    tp_config_free(&b.config);
}

static const char VECTORS[] = TP_SOURCE_DIR "/tests/layers/vectors.json";

TEST(outputs_and_gradients_are_pytorchs_with_every_kernel_set)
{
    json_t *cases = json_load_file(VECTORS, 0, NULL);
    assert_true(json_array_size(cases) > 0);
    for (size_t set = 0; tp_kernels_available(set); set++)
        for (size_t i = 0; i < json_array_size(cases); i++)
            check_case(json_array_get(cases, i), tp_kernels_available(set));
    json_decref(cases);
}

TEST(every_type_has_a_case)
{
    const char *text = test_read(VECTORS, NULL);
    for (int of_losses = 0; of_losses < 2; of_losses++)
        for (size_t i = 0; tp_block_kind_at(i, of_losses); i++) {
            const char *name = tp_block_kind_at(i, of_losses)->name;
            require(strstr(text, test_format("type: %s,", name)) ||
                        strstr(text, test_format("type: %s}", name)),
                    "torch_vectors.py has no case of %s", name);
        }
}

/* Its random numbers are not PyTorch's, so the stored case has a rate of zero. */
TEST(dropout_zeroes_its_share_by_item_and_only_in_training)
{
    tp_tape tape;
    tp_tape_init(&tape, true);
    tp_tensor *x = tp_tensor_new(&tape, TP_SHAPE(4, 1000));
    fill(x->data, 4000, "x");
    const tp_tensor *all = tp_dropout(&tape, x, 0.25f, 9, 0),
                    *last = tp_dropout(&tape, tp_rows_from(&tape, x, 3, 1), 0.25f, 9, 3);
    size_t zeros = 0;
    for (size_t i = 0; i < 4000; i++) {
        zeros += all->data[i] == 0;
        assert_near(all->data[i], all->data[i] == 0 ? 0 : x->data[i] / 0.75, 1e-6);
    }
    assert_near(zeros, 1000, 100);
    assert_memory_equal(last->data, all->data + 3000, 1000 * sizeof(float));
    tape.training = false;
    assert_memory_equal(tp_dropout(&tape, x, 0.25f, 9, 0)->data, x->data, 4000 * sizeof(float));
    tp_tape_free(&tape);
}

TEST(farthest_point_sampling_takes_the_point_farthest_from_those_before)
{
    enum { NODES = 20, COUNT = 6 };
    tp_tape tape;
    tp_tape_init(&tape, false);
    tp_tensor *x = tp_tensor_new(&tape, TP_SHAPE(2, NODES, 3));
    fill(x->data, tp_count(x), "x");
    const tp_vec3 *points = (const tp_vec3 *)x->data;
    const uint32_t *rows = tp_farthest_points(&tape, x, COUNT);
    for (size_t i = 0; i < (size_t)2 * COUNT; i++) {
        size_t first = i / COUNT * NODES, best = first;
        float most = 0;
        for (size_t n = first; i % COUNT && n < first + NODES; n++) {
            float least = INFINITY;
            for (size_t k = i - i % COUNT; k < i; k++)
                least = fminf(least, tp_distance2(points[n], points[rows[k]]));
            if (least > most)
                most = least, best = n;
        }
        assert_int_equal(rows[i], best);
    }
    tp_tape_free(&tape);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outputs_and_gradients_are_pytorchs_with_every_kernel_set),
        cmocka_unit_test(every_type_has_a_case),
        cmocka_unit_test(dropout_zeroes_its_share_by_item_and_only_in_training),
        cmocka_unit_test(farthest_point_sampling_takes_the_point_farthest_from_those_before),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
