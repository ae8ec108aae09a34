#include "core/memory.h"
#include "core/random.h"
#include "core/statistics.h"
#include "tests/support/support.h"

TEST(an_arena_serves_the_same_sizes_again_without_growing)
{
    tp_arena arena = {0};
    size_t held = 0;
    for (int round = 0; round < 3; round++) {
        tp_random random = tp_random_seeded(0);
        tp_arena_reset(&arena);
        for (int i = 0; i < 200; i++)
            assert_int_equal(
                (uintptr_t)tp_arena_zeroed(&arena, tp_random_below(&random, 50000), 1) % 64, 0);
        held = round ? held : tp_arena_capacity(&arena);
        assert_int_equal(tp_arena_capacity(&arena), held);
    }
    assert_false(arena.failed);
    assert_null(tp_arena_alloc(&arena, SIZE_MAX / 2, 4));
    assert_true(arena.failed);
    tp_arena_free(&arena);
}

TEST(forked_streams_are_normal_and_uncorrelated)
{
    enum { COUNT = 20000 };
    tp_random root = tp_random_seeded(3);
    double sum = 0, squares = 0, products = 0, last = 0;
    for (uint64_t key = 0; key < COUNT; key++) {
        tp_random stream = tp_random_fork(&root, key);
        double x = tp_random_normal(&stream);
        sum += x, squares += x * x, products += x * last, last = x;
    }
    assert_near(sum / COUNT, 0, 0.03);
    assert_near(squares / COUNT, 1, 0.04);
    assert_near(products / COUNT, 0, 0.03);
}

TEST(quantiles_interpolate)
{
    double values[] = {4, 1, 3, 2};
    assert_near(tp_quantile(values, 4, 0.5), 2.5, 0);
    assert_near(tp_quantile(values, 4, 1), 4, 0);
    assert_true(isnan(tp_quantile(values, 0, 0.5)));
    enum { COUNT = 101 };
    for (size_t rank = 0; rank + 1 < COUNT; rank++) {
        double thirds[COUNT]; /* 0, 0, 0, 1, 1, 1 and so on, shuffled */
        for (size_t i = 0; i < COUNT; i++)
            thirds[i] = floor((double)(i * 37 % COUNT) / 3);
        assert_near(tp_quantile(thirds, COUNT, ((double)rank + 0.5) / (COUNT - 1)),
                    floor((double)rank / 3) + (rank % 3 == 2 ? 0.5 : 0), 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_arena_serves_the_same_sizes_again_without_growing),
        cmocka_unit_test(forked_streams_are_normal_and_uncorrelated),
        cmocka_unit_test(quantiles_interpolate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
