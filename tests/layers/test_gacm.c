#include "layers/losses.h"
#include "tests/support/networks.h"

static tp_context ctx;

static tp_model_settings small_paper(char *last)
{
    char *overrides[] = {"network.channels=[16, 16, 32, 32]",
                         "network.hidden=[24, 24, 24, 24]",
                         "network.lift=24",
                         "network.primary_capsules=20",
                         "network.neighbours=3",
                         "patches.points=32",
                         "network.primary_norm=layer",
                         "network.unit_length=true",
                         "network.vote_deviation=1",
                         last};
    return test_model_settings("gacm-paper", overrides, TP_COUNT(overrides));
}

TEST(the_paper_network_has_the_papers_size)
{
    tp_model_settings s = test_model_settings("gacm-paper", NULL, 0);
    tp_model model;
    assert_ok(tp_model_declare(&model, &s, &ctx), &ctx);
    assert_near(tp_parameters_count(&model.parameters), 26.4e6, 0.05e6);
    assert_int_equal(model.width, 32 * 16);
    assert_int_equal(tp_find_block(model.blocks->blocks, "level.3")->shape.size[0],
                     s.patches.points / 8);
    tp_model_free(&model);
}

static void check_size(const char *name, char *variant, size_t parameters, size_t width)
{
    tp_model_settings s = test_model_settings(name, &variant, 1);
    tp_model model;
    assert_ok(tp_model_declare(&model, &s, &ctx), &ctx);
    assert_int_equal(tp_parameters_count(&model.parameters), parameters);
    assert_int_equal(model.width, width);
    tp_model_free(&model);
}

TEST(each_module_alone_has_only_its_own_weights)
{
    const size_t mlp = 4 * 64 + 65 * 128, primary = (size_t)(129 + 2) * 16384;
    check_size("gacm-paper", "network.attention=false", mlp + primary + (size_t)16384 * 512, 512);
    size_t levels = 0;
    for (size_t in = 3, out = 64; out <= 512; in = out, out *= 2)
        levels += (in + 1) * out / 2 + (out / 2 + 1) * (out / 2 + out) + (out + 4) * out;
    check_size("gacm-paper", "network.head=max", levels + (size_t)2 * 512, 512);
}

TEST(the_loss_rises_along_its_gradient_as_that_predicts)
{
    test_check_slope(test_model_settings("gacm", NULL, 0));
    test_check_slope(small_paper("network.head=capsules"));
    test_check_slope(small_paper("network.head=linear"));
    test_check_slope(small_paper("network.head=max"));
    test_check_slope(small_paper("network.attention=false"));
    test_check_slope(small_paper("network.neighbour_radius=0.4"));
}

TEST(heading_and_the_sign_of_normals_do_not_matter)
{
    tp_arena arena = {0};
    tp_model model;
    tp_tape tape;
    tp_tape_init(&tape, false);
    assert_ok(tp_model_load(&model, NULL, "gacm", &ctx), &ctx);
    const tp_tensor *a = tp_model_forward(
        &tape, &model, test_random_patches(&arena, model.settings.patches.points, 0));
    const tp_tensor *b = tp_model_forward(
        &tape, &model, test_random_patches(&arena, model.settings.patches.points, 2));
    double between_patches = 0;
    for (size_t i = 0; i < tp_count(a); i++) {
        assert_near(a->data[i], b->data[i], 1e-3);
        between_patches = fmax(between_patches, fabsf(a->data[i] - a->data[i % tp_width(a)]));
    }
    assert_true(between_patches > 0.05);
    tp_tape_free(&tape);
    tp_model_free(&model);
    tp_arena_free(&arena);
}

TEST(graphs_hold_the_nearest_nodes_or_those_within_the_radius)
{
    tp_arena arena = {0};
    tp_tape tape;
    tp_tape_init(&tape, false);
    tp_patches patches = test_random_patches(&arena, 32, 0);
    for (int by_radius = 0; by_radius < 2; by_radius++) {
        tp_neighbourhood near = {.stride = 2, .neighbours = 3, .radius = by_radius ? 0.4 : 0};
        assert_ok(tp_neighbourhood_declare(&near, patches.size, &ctx), &ctx);
        const tp_graph g = tp_link_patches(&tape, &near, patches);
        for (size_t edge = 0; edge < g.groups * g.centres * g.degree; edge++) {
            const tp_patch_point *points =
                patches.points + edge / (g.centres * g.degree) * patches.size;
            tp_vec3 centre = points[edge / g.degree % g.centres].at;
            float distance2 = tp_distance2(centre, points[g.neighbours[edge]].at);
            size_t nearer = 0;
            for (size_t node = 0; node < g.nodes; node++)
                nearer += tp_distance2(centre, points[node].at) < distance2;
            assert_true(by_radius ? distance2 <= 0.16f : nearer == edge % g.degree);
        }
    }
    tp_tape_free(&tape);
    tp_arena_free(&arena);
}

static size_t bytes_held(const tp_tape *tape)
{
    size_t bytes = tp_arena_capacity(tape->arena);
    for (size_t i = 0; i < tape->kept.count; i++)
        bytes += tp_arena_capacity(&tape->kept.at[i]);
    for (size_t i = 0; i < tape->scratch.count; i++)
        bytes += tp_arena_capacity(&tape->scratch.at[i]);
    return bytes;
}

TEST(a_steady_step_takes_no_more_memory)
{
    tp_arena arena = {0};
    tp_model model;
    tp_tape tape;
    tp_tape_init(&tape, true);
    tp_set_threads(2);
    assert_ok(tp_model_load(&model, NULL, "gacm", &ctx), &ctx);
    assert_ok(tp_parameters_enable_grads(&model.parameters, &ctx), &ctx);
    size_t held[3];
    for (size_t step = 0; step < 3; step++) {
        tp_backward(&tape,
                    test_descriptor_loss(
                        &tape, &model,
                        test_random_patches(&arena, model.settings.patches.points, (double)step)));
        held[step] = bytes_held(&tape);
    }
    assert_true(held[0] > 0 && held[0] == held[1] && held[1] == held[2]);
    tp_tape_free(&tape);
    tp_model_free(&model);
    tp_arena_free(&arena);
}

TEST(losses_give_known_values)
{
    tp_tape t;
    tp_tape_init(&t, false);
    tp_tensor *x = tp_constant(&t, TP_SHAPE(4, 2), (const float[]){1, 0, 0, 1, 1, 0, 0, 1});
    assert_near(tp_triplet_loss(&t, x, (const uint32_t[]){1, 0}, 2)->data[0], 2 - M_SQRT2, 1e-5);
    assert_near(tp_triplet_loss(&t, x, (const uint32_t[]){1, 0}, 1)->data[0], 0, 0);
    assert_near(tp_infonce_loss(&t, x, (const bool[4]){0}, 0.5f)->data[0], log(1 + exp(-2)), 1e-6);
    assert_near(tp_infonce_loss(&t, x, (const bool[]){1, 1, 1, 1}, 0.5f)->data[0], 0, 1e-6);
    tp_tape_free(&t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_paper_network_has_the_papers_size),
        cmocka_unit_test(each_module_alone_has_only_its_own_weights),
        cmocka_unit_test(the_loss_rises_along_its_gradient_as_that_predicts),
        cmocka_unit_test(heading_and_the_sign_of_normals_do_not_matter),
        cmocka_unit_test(graphs_hold_the_nearest_nodes_or_those_within_the_radius),
        cmocka_unit_test(a_steady_step_takes_no_more_memory),
        cmocka_unit_test(losses_give_known_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
