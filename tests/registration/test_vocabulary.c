#include "registration/tasks/locate/mobile/vocabulary.h"
#include "tests/support/scenes.h"

enum { COUNT = 3000, WIDTH = 32, KINDS = 40, QUERIES = 200, NEAREST = 3 };

static tp_context ctx;

/* One of some kinds of descriptor, with noise. */
static void draw_code(int8_t *code, tp_random *random)
{
    tp_random kind = tp_random_seeded(tp_random_below(random, KINDS));
    float descriptor[WIDTH];
    for (size_t i = 0; i < WIDTH; i++)
        descriptor[i] = (float)(tp_random_uniform(&kind, -9, 9) + tp_random_uniform(random, -4, 4));
    tp_encode_descriptor(code, descriptor, WIDTH);
}

static float distance2(const int8_t *a, const int8_t *b)
{
    int sum = 0;
    for (size_t i = 0; i < WIDTH; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return (float)sum;
}

static bool is_even(const void *user, uint32_t code)
{
    (void)user;
    return code % 2 == 0;
}

TEST(the_nearest_codes_are_nearly_always_those_of_brute_force)
{
    static int8_t all[COUNT][WIDTH];
    tp_random random = tp_random_seeded(3);
    for (size_t i = 0; i < COUNT; i++)
        draw_code(all[i], &random);
    const tp_codes codes = {all[0], COUNT, WIDTH};
    tp_arena arena = {0};
    tp_vocabulary vocabulary;
    assert_ok(tp_vocabulary_build(&vocabulary, &arena, codes, &ctx), &ctx);
    size_t exact = 0;
    for (size_t q = 0; q < QUERIES; q++) {
        int8_t query[WIDTH];
        draw_code(query, &random);
        const size_t step = 1 + q % 2;
        tp_neighbour found[NEAREST];
        const tp_code_filter filter = {.admits = step == 2 ? is_even : NULL};
        assert_int_equal(tp_vocabulary_nearest(found, NEAREST, &vocabulary, codes, query, filter),
                         NEAREST);
        for (size_t k = 0; k < NEAREST; k++) {
            assert_int_equal(found[k].index % step, 0);
            assert_near(found[k].distance2, distance2(all[found[k].index], query), 0);
        }
        size_t nearer = 0;
        for (size_t i = 0; i < COUNT; i += step)
            nearer += distance2(all[i], query) < found[NEAREST - 1].distance2;
        exact += nearer < NEAREST;
    }
    assert_in_range(exact, QUERIES * 95 / 100, QUERIES);
    tp_arena_free(&arena);
}

TEST(a_code_keeps_the_direction_and_one_without_any_is_zero)
{
    int8_t code[2];
    float decoded[2];
    tp_encode_descriptor(code, (float[]){30, -40}, 2);
    tp_decode_descriptor(decoded, code, 2);
    assert_near(decoded[0], 0.6, 0.004);
    assert_near(decoded[1], -0.8, 0.004);
    tp_encode_descriptor(code, (float[]){NAN, 1}, 2);
    assert_true(code[0] == 0 && code[1] == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_nearest_codes_are_nearly_always_those_of_brute_force),
        cmocka_unit_test(a_code_keeps_the_direction_and_one_without_any_is_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
