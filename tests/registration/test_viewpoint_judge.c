/* What rules out a pose in an airborne map, however well its structure agrees. */
#include "registration/viewpoint/judge.h"
#include "tests/support/support.h"

static tp_trial good_at(double x_m)
{
    tp_trial trial = {.T_map_station = tp_pose_translation((tp_vec3d){x_m, 0, 0}), .heard = true};
    trial.testimony = (tp_testimony){{.voxel_m = 0.5f,
                                      .agreeing = 4000,
                                      .upright = 4500,
                                      .possible = 4500,
                                      .irregular = 400,
                                      .ground_agreeing = 900,
                                      .ground_near_miss = 100,
                                      .places = 80,
                                      .chance_places = 15},
                                     .mapped = 1,
                                     .all_places = 100};
    trial.score = tp_verdict_score(&trial.testimony.evidence);
    return trial;
}

/* "" if the first trial is accepted, once the last fit has moved it. */
static const char *objection(tp_trial *at, size_t count, double moved_m, tp_locate_options options)
{
    tp_trial polished = *at;
    polished.T_map_station.t.y += moved_m;
    const tp_verdict verdict =
        tp_judge_trial(&(tp_trials){.at = at, .count = count}, at, &polished, &options);
    return verdict.confidence >= TP_VIEWPOINT_CONFIDENCE ? "" : test_format("%s", verdict.reason);
}

TEST(a_lone_pose_must_be_steady_mapped_and_on_the_ground)
{
    const tp_locate_options blind = {0};
    tp_trial trial = good_at(0);
    assert_string_equal(objection(&trial, 1, 0.5, blind), "");
    assert_contains(objection(&trial, 1, 2, blind), "2.0 m apart");
    trial.testimony.mapped = 0.2;
    assert_contains(objection(&trial, 1, 0, blind), "covers only 20 %");
    trial = good_at(0);
    trial.testimony.evidence.ground_near_miss = 400;
    assert_string_equal(objection(&trial, 1, 0, blind), "");
    trial.testimony.all_places = 15;
    assert_contains(objection(&trial, 1, 0, blind), "31 % of its ground");
}

TEST(a_circle_chooses_among_equals_but_not_against_a_better_fit)
{
    tp_trial pair[] = {good_at(0), good_at(12)};
    const tp_locate_options small = {.has_near = true, .within_m = 5};
    assert_contains(objection(pair, 2, 0, (tp_locate_options){0}), "another pose, 12.0 m away");
    assert_string_equal(objection(pair, 2, 0, small), "");
    pair[0].testimony.evidence.conflicts = 100;
    pair[0].score = tp_verdict_score(&pair[0].testimony.evidence);
    assert_ptr_equal(tp_choose_trial(&(tp_trials){.at = pair, .count = 2}, &small), &pair[1]);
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
