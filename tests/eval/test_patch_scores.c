/* The patch paper's metrics, on cases that are worked out by hand or point by point. */
#include "eval/patch_matches.h"
#include "eval/patch_poses.h"
#include "tests/support/scenes.h"
#include "train/descriptor/augment.h"

static tp_context ctx;

/* A capital is accepted at a threshold of 1. R is right and W is wrong; p is right and near, but
 * not probable. */
static tp_match_table table_of(const char *marks)
{
    static tp_patch_match matches[64];
    for (uint32_t i = 0; marks[i]; i++)
        matches[i] =
            (tp_patch_match){i, strchr("Rrp", marks[i]) ? i : i + 1,
                             (strchr("RWp", marks[i]) ? 0.0f : 1.0f) + 0.01f * (float)(i + 1),
                             marks[i] == 'p' ? 0.94f : 0.96f};
    return (tp_match_table){matches, strlen(marks) / 10, 10, 0.95, 0.8};
}

TEST(the_confusion_matrices_are_equations_17_and_18)
{
    const tp_match_table table = table_of("RRRRWrrrww"   /* five accepted, four of them right */
                                          "RRRRWWpppp"   /* six, but too many wrong */
                                          "RRRRrrrrrp"   /* all right, but only four */
                                          "RWWrrrwwww"   /* neither */
                                          "rrrrrrrrrr"); /* none */
    tp_confusion c = tp_confusion_at(&table, 1);
    const size_t patches[] = {13, 26, 5, 6}, batches[] = {1, 1, 1, 2};
    assert_memory_equal(c.patches, patches, sizeof patches);
    assert_memory_equal(c.batches, batches, sizeof batches);
    assert_near(tp_precision(c.patches), 13.0 / 18, 1e-12);
    assert_near(tp_recall(c.patches), 13.0 / 39, 1e-12);
}

TEST(precision_at_half_recall_is_at_the_first_threshold_that_reaches_it)
{
    tp_threshold_curve curve;
    tp_match_table table = table_of("RWRRWWrrpw");
    assert_ok(tp_threshold_curve_build(&curve, &table, &ctx), &ctx);
    assert_near(curve.precision_at_half_recall, 3.0 / 4, 1e-12);
    assert_near(tp_recall(curve.at[TP_CURVE_POINTS - 1].patches), 5.0 / 6, 1e-12);
    table = table_of("RRpppwwwww");
    assert_ok(tp_threshold_curve_build(&curve, &table, &ctx), &ctx);
    assert_true(isnan(curve.precision_at_half_recall));
}

enum { BATCHES = 3, LENGTH = 6, PAIRS = BATCHES * LENGTH, POINTS = 16 };

typedef struct {
    tp_model model;
    tp_patch_point points[PAIRS * POINTS];
    tp_vec3 centres[2][PAIRS];
    tp_cell_place places[PAIRS];
    tp_pose truths[BATCHES];
    tp_patch_test_set test_set;
    tp_arena arena;
} exact_test_set;

/* Each target has its source's features, and lies exactly where the truth puts it. */
static void set_up(exact_test_set *x)
{
    assert_ok(tp_model_load(&x->model, "builtin", "patch", &ctx), &ctx);
    tp_model_settings fewer = x->model.settings;
    fewer.cells.points = POINTS;
    assert_ok(tp_model_adopt(&x->model, &fewer, &ctx), &ctx);
    tp_random random = tp_random_seeded(5);
    for (size_t i = 0; i < PAIRS * POINTS; i++)
        x->points[i].at =
            i % 2 ? tp_scale(x->points[i - 1].at, -1) : tp_random_offset(&random, 1.5);
    for (size_t i = 0; i < BATCHES; i++)
        x->truths[i] = test_random_pose(&random, true, 5);
    for (size_t i = 0; i < PAIRS; i++) {
        x->centres[0][i] = tp_random_offset(&random, 8);
        x->centres[1][i] = tp_pose_move(&x->truths[i / LENGTH], x->centres[0][i]);
        x->places[i].middle.x = 10 * (float)i;
    }
    float *rows = TP_NEW(&x->arena, float, PAIRS *tp_patch_row_width(&x->model));
    tp_tape tape;
    tp_tape_init(&tape, false);
    assert_ok(tp_patch_describe(rows, &tape, &x->model,
                                (tp_patches){x->points, PAIRS, .size = POINTS}, (size_t[PAIRS]){0},
                                &ctx),
              &ctx);
    tp_tape_free(&tape);
    x->test_set = (tp_patch_test_set){&x->model,
                                      BATCHES,
                                      LENGTH,
                                      {PAIRS, x->centres[0], rows},
                                      {PAIRS, x->centres[1], rows},
                                      x->places,
                                      .truths = x->truths};
}

static void tear_down(exact_test_set *x)
{
    tp_model_free(&x->model);
    tp_arena_free(&x->arena);
}

TEST(pose_errors_are_over_the_points_of_the_accepted_batches)
{
    static exact_test_set x;
    set_up(&x);
    tp_patch_match matches[PAIRS];
    for (uint32_t i = 0; i < PAIRS; i++) /* six, three and two accepted */
        matches[i] = (tp_patch_match){i, i, 0, i < 9 || i >= 16 ? 1 : 0};
    double mean_m = 0, mean_deg = 0;
    for (size_t batch = 0; batch < 2; batch++) {
        double squares = 0;
        for (size_t i = batch * LENGTH * POINTS; i < (batch + 1) * LENGTH * POINTS; i++) {
            tp_vec3 p = tp_add(x.centres[0][i / POINTS], x.points[i].at);
            squares += tp_distance2(p, tp_pose_move(&x.truths[batch], p));
        }
        mean_m += sqrt(squares / (LENGTH * POINTS)) / 2;
        mean_deg += TP_DEGREES * tp_pose_angle(x.truths[batch]) / 2;
    }
    tp_pose_tally tally;
    const tp_pose_recipe identity = {.right_m = 1, .right_deg = 5};
    assert_ok(tp_tally_poses(&tally, &x.test_set, matches, &identity, &ctx), &ctx);
    assert_true(tally.posed == 2 && tally.right == 0 && tally.max_m > tally.mean_m);
    assert_near(tally.mean_m, mean_m, 1e-4);
    assert_near(tally.mean_deg, mean_deg, 1e-6);

    const tp_pose_recipe corrected = {false, x.model.settings.refine, 1, 5};
    for (size_t offsets = 0; offsets <= LENGTH; offsets += LENGTH) {
        assert_ok(tp_tally_offset_poses(&tally, &x.test_set, offsets, &corrected, &ctx), &ctx);
        assert_int_equal(tally.right, offsets ? 0 : BATCHES);
    }
    tear_down(&x);
}

TEST(distractors_come_from_other_cells)
{
    static exact_test_set x;
    set_up(&x);
    /* Every source of the first batch now looks like the last target. */
    x.test_set.sources.rows = TP_NEW(&x.arena, float, LENGTH *tp_patch_row_width(&x.model));
    require(x.test_set.sources.rows, "out of memory");
    const size_t width = tp_patch_row_width(&x.model);
    for (size_t i = 0; i < LENGTH; i++)
        memcpy(x.test_set.sources.rows + i * width, x.test_set.targets.rows + (PAIRS - 1) * width,
               width * sizeof(float));
    tp_patch_match matches[LENGTH];
    tp_patch_test_set_search(matches, &x.test_set, 0, 0);
    assert_true(matches[2].source == 2 && matches[2].target < LENGTH);
    tp_patch_test_set_search(matches, &x.test_set, 0, PAIRS);
    assert_int_equal(matches[2].target, PAIRS - 1);
    x.places[PAIRS - 1] = x.places[4];
    tp_patch_test_set_search(matches, &x.test_set, 0, PAIRS);
    assert_int_not_equal(matches[2].target, PAIRS - 1);
    tear_down(&x);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_confusion_matrices_are_equations_17_and_18),
        cmocka_unit_test(precision_at_half_recall_is_at_the_first_threshold_that_reaches_it),
        cmocka_unit_test(pose_errors_are_over_the_points_of_the_accepted_batches),
        cmocka_unit_test(distractors_come_from_other_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
