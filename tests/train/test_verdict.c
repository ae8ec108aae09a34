/* Fitting a verdict to cases whose law is known, and keeping it in a model's file. */
#include "tests/support/support.h"
#include "train/verdict/fit.h"

enum { CASES = 1500 };

static tp_context ctx;
static tp_verdict_case all[CASES];
static const tp_verdict_cases cases = {all, CASES, CASES};

static tp_verification_features evidence(double conflicts, double places)
{
    return (tp_verification_features){.voxel_m = 0.3f,
                                      .agreeing = 2000,
                                      .upright = 8000,
                                      .conflicts = conflicts,
                                      .possible = 200,
                                      .places = places,
                                      .chance_places = 10};
}

static double confidence_of(const tp_verdict_model *model, double conflicts, double places)
{
    const tp_verification_features e = evidence(conflicts, places);
    return 1 / (1 + exp(-tp_verdict_score(model, &e)));
}

/* A pose is right if it has both few conflicts and many places: no weighted sum can say that. */
static void draw_cases(double most_conflicts)
{
    tp_random random = tp_random_seeded(1);
    for (size_t i = 0; i < CASES; i++) {
        const double conflicts = exp(tp_random_uniform(&random, 1, 7)),
                     places = exp(tp_random_uniform(&random, 0, 4));
        all[i] = (tp_verdict_case){.pair = i,
                                   .error_m = conflicts < most_conflicts && places > 8 ? 0 : 50,
                                   .features = evidence(conflicts, places)};
    }
}

static const tp_verdict_fit AFRESH = {&cases, TP_VERDICT_TERMS, TP_VERDICT_UNITS,
                                      .stiffness = 0.05};

TEST(no_strength_makes_up_for_an_objection)
{
    draw_cases(100);
    tp_verdict_model model = {0}, linear = {0};
    tp_verdict_fit fit = AFRESH;
    assert_ok(tp_fit_verdict(&model, &fit, &ctx), &ctx);
    fit.units = 1;
    assert_ok(tp_fit_verdict(&linear, &fit, &ctx), &ctx);
    assert_true(confidence_of(&model, 50, 13) > 0.9);
    assert_true(confidence_of(&model, 200, 50) < 0.1 && confidence_of(&model, 3, 4) < 0.1);
    assert_true(confidence_of(&linear, 200, 50) > 0.3);
    for (int k = 1; k < 40; k++)
        assert_true(confidence_of(&model, pow(1.3, k), 20) <=
                    confidence_of(&model, pow(1.3, k - 1), 20));
}

TEST(a_refit_follows_new_cases_as_far_as_its_stiffness_lets_it)
{
    draw_cases(100);
    tp_verdict_model first = {0};
    assert_ok(tp_fit_verdict(&first, &AFRESH, &ctx), &ctx);
    draw_cases(400);
    tp_verdict_fit fit = AFRESH;
    fit.from_model = true;
    tp_verdict_model supple = first, stiff = first;
    assert_ok(tp_fit_verdict(&supple, &fit, &ctx), &ctx);
    fit.stiffness = 1e7;
    assert_ok(tp_fit_verdict(&stiff, &fit, &ctx), &ctx);
    assert_true(confidence_of(&supple, 200, 30) > 0.9);
    assert_near(confidence_of(&stiff, 200, 30), confidence_of(&first, 200, 30), 0.02);
}

static void draw_results(uint64_t seed)
{
    tp_random random = tp_random_seeded(seed);
    for (size_t i = 0; i < CASES; i++) {
        const double dilution = exp(tp_random_uniform(&random, -1.5, 1));
        all[i] = (tp_verdict_case){.error_m = 0.2 * dilution * tp_random_uniform(&random, 0, 1),
                                   .features = evidence(0, 50),
                                   .is_result = true,
                                   .precision = {0.03, 0.01, 100, dilution}};
    }
}

TEST(the_uncertainty_covers_its_share_of_fresh_errors)
{
    tp_verdict_model model;
    assert_ok(tp_general_verdict_load(&model, &ctx), &ctx);
    draw_results(1);
    assert_ok(tp_fit_uncertainty(&model, &AFRESH, &ctx), &ctx);
    draw_results(2);
    double covered = 0;
    for (const tp_verdict_case *c = all; c < all + CASES; c++) {
        const double uncertainty_m =
            tp_uncertainty_m(&model, &c->precision, &c->features) - TP_DECIDE.calibration_m;
        assert_near(uncertainty_m / (0.2 * c->precision.dilution), 1.1, 0.3);
        covered += c->error_m <= uncertainty_m;
    }
    assert_near(covered / CASES, TP_UNCERTAINTY_COVERS, 0.02);
}

static tp_model saved_and_loaded(const tp_model *model)
{
    tp_model loaded;
    assert_ok(tp_network_save(test_path("model.safetensors"), model, &ctx), &ctx);
    assert_ok(tp_model_load(&loaded, test_path("model.safetensors"), "ring", &ctx), &ctx);
    return loaded;
}

TEST(a_file_keeps_its_verdict_and_one_without_borrows_the_built_in)
{
    tp_model model;
    assert_ok(tp_model_load(&model, NULL, "ring", &ctx), &ctx);
    const double built_in = confidence_of(&model.verdict, 20, 20);
    assert_true(model.has_own_verdict && built_in != confidence_of(&model.general_verdict, 20, 20));
    model.verdict.weights[0][0] -= 1;
    for (int own = 0; own < 2; own++) {
        model.has_own_verdict = own;
        tp_model loaded = saved_and_loaded(&model);
        assert_int_equal(loaded.has_own_verdict, own);
        assert_true(confidence_of(&loaded.verdict, 20, 20) ==
                    (own ? confidence_of(&model.verdict, 20, 20) : built_in));
        tp_model_free(&loaded);
    }
    model.verdict.weights[3][2] = NAN;
    assert_ok(tp_network_save(test_path("nan.safetensors"), &model, &ctx), &ctx);
    tp_model_free(&model);
    assert_fails(tp_model_load(&model, test_path("nan.safetensors"), "ring", &ctx), &ctx,
                 "nan.safetensors: the verdict's weights are not finite");
    tp_model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_strength_makes_up_for_an_objection),
        cmocka_unit_test(a_refit_follows_new_cases_as_far_as_its_stiffness_lets_it),
        cmocka_unit_test(the_uncertainty_covers_its_share_of_fresh_errors),
        cmocka_unit_test(a_file_keeps_its_verdict_and_one_without_borrows_the_built_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
