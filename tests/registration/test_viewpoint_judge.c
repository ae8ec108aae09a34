/* What rules out a pose in an airborne map, however well its structure agrees. */
#include "registration/tasks/locate/airborne/decide.h"
#include "tests/support/support.h"

static double score_of(const tp_verification_features *features)
{
    tp_context ctx = {0};
    tp_verdict_model verdict;
    assert_ok(tp_general_verdict_load(&verdict, &ctx), &ctx);
    return tp_verdict_score(&verdict, features);
}

static tp_station_hypothesis good_at(double x_m)
{
    tp_station_hypothesis hypothesis = {.refined.T = tp_pose_translation((tp_vec3d){x_m, 0, 0}),
                                        .verified = true};
    hypothesis.refined.features = (tp_verification_features){.voxel_m = 0.5f,
                                                             .agreeing = 4000,
                                                             .upright = 4500,
                                                             .possible = 4500,
                                                             .irregular = 400,
                                                             .ground_agreeing = 900,
                                                             .ground_near_miss = 100,
                                                             .places = 80,
                                                             .chance_places = 15};
    hypothesis.cover = (tp_map_cover){.mapped = 1, .all_places = 100};
    hypothesis.refined.score = score_of(&hypothesis.refined.features);
    return hypothesis;
}

/* "" if the first hypothesis is accepted, once the last fit has moved it. */
static const char *objection(tp_station_hypothesis *at, size_t count, double moved_m,
                             tp_locate_options options)
{
    tp_station_hypothesis polished = *at;
    polished.refined.T.t.y += moved_m;
    const tp_verdict verdict = tp_judge_hypothesis(
        &(tp_station_hypotheses){.at = at, .count = count}, at, &polished, &options);
    return verdict.confidence >= TP_AERIAL.confidence ? "" : test_format("%s", verdict.reason);
}

TEST(a_lone_pose_must_be_steady_mapped_and_on_the_ground)
{
    const tp_locate_options blind = {0};
    tp_station_hypothesis hypothesis = good_at(0);
    assert_string_equal(objection(&hypothesis, 1, 0.5, blind), "");
    assert_contains(objection(&hypothesis, 1, 2, blind), "2.0 m apart");
    hypothesis.cover.mapped = 0.2;
    assert_contains(objection(&hypothesis, 1, 0, blind), "covers only 20 %");
    hypothesis = good_at(0);
    hypothesis.refined.features.ground_near_miss = 400;
    assert_string_equal(objection(&hypothesis, 1, 0, blind), "");
    hypothesis.cover.all_places = 15;
    assert_contains(objection(&hypothesis, 1, 0, blind), "31 % of its ground");
}

TEST(a_circle_chooses_among_equals_but_not_against_a_better_fit)
{
    tp_station_hypothesis pair[] = {good_at(0), good_at(12)};
    const tp_locate_options small = {.has_near = true, .within_m = 5};
    assert_contains(objection(pair, 2, 0, (tp_locate_options){0}), "another pose, 12.0 m away");
    assert_string_equal(objection(pair, 2, 0, small), "");
    pair[0].refined.features.conflicts = 100;
    pair[0].refined.score = score_of(&pair[0].refined.features);
    assert_ptr_equal(tp_choose_hypothesis(&(tp_station_hypotheses){.at = pair, .count = 2}, &small),
                     &pair[1]);
    assert_contains(objection(&pair[1], 1, 0, small), "12.0 m from --near");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lone_pose_must_be_steady_mapped_and_on_the_ground),
        cmocka_unit_test(a_circle_chooses_among_equals_but_not_against_a_better_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
