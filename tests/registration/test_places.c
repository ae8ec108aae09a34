#include "registration/mobile/decision.h"
#include "tests/support/scenes.h"

enum { SCANS = 4, SCENES = 5 };

/* Table 5 of Zang et al. (2021). */
static const tp_similarity TABLE_5[SCANS][SCENES] = {
    {{0.45, 16.2}, {0.60, 10.6}, {0.60, 10.1}, {0.51, 18.6}, {0.56, 11.3}},
    {{0.62, 10.5}, {0.63, 8.8}, {0.73, 7.5}, {0.63, 11.6}, {0.63, 8.5}},
    {{0.69, 7.2}, {0.72, 6.7}, {0.77, 5.9}, {0.83, 5.5}, {0.82, 5.3}},
    {{0.63, 8.9}, {0.68, 7.7}, {0.69, 7.6}, {0.64, 8.9}, {0.79, 6.1}}};

static void check_table_5(double most_gamma_m, const size_t expected[SCANS])
{
    tp_pairing pairings[SCANS * SCENES];
    for (size_t i = 0; i < TP_COUNT(pairings); i++)
        pairings[i] = (tp_pairing){i / SCENES, i % SCENES, TABLE_5[i / SCENES][i % SCENES]};
    size_t scenes[SCANS];
    tp_decide_scenes(scenes, SCANS, pairings, TP_COUNT(pairings),
                     (tp_similarity){0.6, most_gamma_m});
    assert_memory_equal(scenes, expected, sizeof scenes);
}

TEST(the_papers_table_gives_the_papers_scenes)
{
    check_table_5(11, (size_t[]){1, 2, 3, 4});
    check_table_5(10, (size_t[]){TP_NO_SCENE, 2, 3, 4});
}

TEST(a_scene_goes_to_the_clearer_lead_not_to_the_higher_similarity)
{
    const tp_pairing pairings[] = {
        {0, 7, {0.9, 1}}, {0, 8, {0.88, 1}}, {1, 7, {0.8, 1}}, {1, 8, {0.6, 1}}};
    size_t scenes[2];
    tp_decide_scenes(scenes, 2, pairings, TP_COUNT(pairings), (tp_similarity){0.5, 10});
    assert_int_equal(scenes[0], 8);
    assert_int_equal(scenes[1], 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_table_gives_the_papers_scenes),
        cmocka_unit_test(a_scene_goes_to_the_clearer_lead_not_to_the_higher_similarity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
