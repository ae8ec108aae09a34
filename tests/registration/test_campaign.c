#include "registration/tasks/campaign/campaign.h"
#include "tests/support/scenes.h"

enum { MOST_SCANS = 8, RAYS = 20000 };

static tp_context ctx;
static tp_model model;

typedef struct {
    tp_cloud clouds[MOST_SCANS];
    tp_pose T_world_scan[MOST_SCANS];
    size_t count;
} survey;

static atomic_size_t loads;

static tp_status load(tp_cloud *cloud, const void *user, size_t scan, tp_context *context)
{
    (void)context;
    loads++;
    *cloud = ((const survey *)user)->clouds[scan];
    const tp_vec3 *points = cloud->points;
    cloud->points = tp_alloc(cloud->count, sizeof *points);
    for (size_t i = 0; cloud->points && i < cloud->count; i++)
        cloud->points[i] = points[i];
    return cloud->points ? TP_OK : TP_ERROR_MEMORY;
}

static const char *name(const void *user, size_t scan)
{
    (void)user;
    return (const char *[MOST_SCANS]){"a", "b", "c", "d", "e", "f", "g", "h"}[scan];
}

/* Adds the stations whose numbers are the digits of `stations`, each in a frame of its own. */
static void add_scans(survey *s, tp_scene_kind scene, uint64_t seed, const char *stations,
                      size_t rays)
{
    tp_simulation_options options = tp_simulation_defaults(TP_TERRESTRIAL, scene);
    options.seed = seed, options.rays = rays,
    options.size_m = scene == TP_SCENE_CITY ? 150 : options.size_m;
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    tp_random random = tp_random_seeded(s->count);
    for (; *stations; stations++, s->count++) {
        tp_pose T, move = test_random_pose(&random, false, 20);
        assert_ok(tp_simulate_cloud(&s->clouds[s->count], &T, simulation, (size_t)(*stations - '0'),
                                    &ctx),
                  &ctx);
        tp_cloud_move(&s->clouds[s->count], &move);
        s->T_world_scan[s->count] = tp_pose_compose(T, tp_pose_inverse(move));
    }
    tp_simulation_free(simulation);
}

static void free_survey(survey *s)
{
    for (size_t i = 0; i < s->count; i++)
        tp_cloud_free(&s->clouds[i]);
}

static tp_pose truth(const survey *s, size_t target, size_t source)
{
    return tp_pose_compose(tp_pose_inverse(s->T_world_scan[target]), s->T_world_scan[source]);
}

/* Also checks every scan, placed or not, against the first of its group. */
static tp_alignment align(const survey *s, const tp_method *method, const tp_model *with)
{
    tp_alignment a;
    assert_ok(tp_align(&a, &(tp_scan_source){s->count, load, name, s},
                       &(tp_align_options){method, with, .seed = 0}, &ctx),
              &ctx);
    for (size_t i = 0; i < s->count; i++) {
        size_t first = 0;
        while (a.scans[first].group != a.scans[i].group)
            first++;
        assert_same_pose(a.scans[i].T_group_scan, truth(s, first, i), 0.1, 0.2);
    }
    return a;
}

TEST(the_largest_group_is_the_world_and_the_rest_are_named)
{
    survey s = {.T_world_scan = {tp_pose_identity()}, 1}; /* the first is empty */
    add_scans(&s, TP_SCENE_PARK, 2, "0", RAYS);
    add_scans(&s, TP_SCENE_CITY, 11, "201", RAYS);
    add_scans(&s, TP_SCENE_PARK, 2, "1", RAYS);
    loads = 0;
    tp_alignment a = align(&s, tp_method_named("auto"), &model);
    assert_int_equal(loads, s.count);
    const size_t groups[] = {2, 1, 0, 0, 0, 1};
    for (size_t i = 0; i < s.count; i++) {
        assert_int_equal(a.scans[i].group, groups[i]);
        assert_int_equal(a.scans[i].ok, groups[i] == 0);
    }
    assert_contains(a.scans[0].reason, "only 0 points");
    assert_contains(a.scans[5].reason, "one of the 2 scans of group 1");
    const tp_link_summary links = tp_summarise_links(&a);
    assert_true(links.unchecked == 0 && links.removed == 0 && links.largest_residual_m < 0.05);
    for (const tp_scan_link *link = a.links; link < a.links + a.link_count; link++)
        assert_same_pose(link->T_target_source, truth(&s, link->target, link->source), 0.1, 0.2);
    tp_alignment_free(&a);
    free_survey(&s);
}

TEST(any_thread_count_gives_the_same_bits)
{
    survey s = {0};
    add_scans(&s, TP_SCENE_CITY, 11, "102", RAYS / 2);
    tp_alignment a[2];
    for (int k = 0; k < 2; k++) {
        tp_set_threads((unsigned)(1 + 2 * k));
        a[k] = align(&s, tp_method_named("auto"), &model);
        assert_int_equal(a[k].placed, s.count);
    }
    tp_set_threads(0);
    for (size_t i = 0; i < s.count; i++)
        assert_memory_equal(&a[0].scans[i].T_group_scan, &a[1].scans[i].T_group_scan,
                            sizeof(tp_pose));
    tp_alignment_free(&a[0]);
    tp_alignment_free(&a[1]);
    free_survey(&s);
}

TEST(the_semantic_method_refines_only_its_spanning_tree)
{
    survey s = {0};
    add_scans(&s, TP_SCENE_CITY, 11, "20", 3 * RAYS);
    add_scans(&s, TP_SCENE_CITY, 11, "1", 13 * RAYS); /* dense enough to be thinned */
    tp_alignment a = align(&s, tp_method_named("semantic"), &model);
    assert_string_equal(a.method, "semantic");
    assert_int_equal(a.placed, 3);
    assert_int_equal(a.pairs_tried, 2);
    assert_int_equal(a.link_count, 2);
    tp_alignment_free(&a);
    free_survey(&s);
}

TEST(identical_houses_are_not_folded_even_if_the_verdict_would)
{
    survey s = {0};
    add_scans(&s, TP_SCENE_TERRACE, 1, "09", 2 * RAYS); /* 100 m apart */
    tp_model gullible = model;
    gullible.settings.registration.confidence = 0.05;
    const tp_method *methods[] = {tp_method_named("ring"), tp_method_named("fpfh"),
                                  tp_method_named("semantic")};
    for (size_t k = 0; k < TP_COUNT(methods); k++) {
        tp_alignment a = align(&s, methods[k], &gullible);
        assert_int_equal(a.placed, 1);
        /* The semantic method may notice by itself. */
        assert_true(a.link_count == 1 || methods[k] == tp_method_named("semantic"));
        if (a.link_count) {
            assert_int_equal(a.links[0].state, TP_LINK_AMBIGUOUS);
            assert_contains(a.scans[1].reason, "the scene repeats");
        }
        tp_alignment_free(&a);
    }
    free_survey(&s);
}

/* The rest assemble one prepared street from links that are made up. */

static survey street;
static tp_member members[MOST_SCANS];
static tp_pair_record pairs[MOST_SCANS * MOST_SCANS];
static tp_edge edges[4 * MOST_SCANS];
static tp_campaign campaign;

static tp_pose stored_truth(size_t target, size_t source)
{
    return tp_pose_compose(
        tp_pose_compose(members[target].T_stored_scan, truth(&street, target, source)),
        tp_pose_inverse(members[source].T_stored_scan));
}

/* The link is off by this turn about the vertical and this shift. */
static tp_edge *link_scans(size_t target, size_t source, double strength, double degrees,
                           tp_vec3d shift)
{
    const tp_pose right = stored_truth(target, source);
    const tp_pose T = tp_pose_compose(tp_pose_from_euler(0, 0, degrees / TP_DEGREES, shift), right);
    const tp_verification_features features =
        tp_verify_pose(members[source].view, members[target].view, &right, (tp_matches){0});
    edges[campaign.edge_count] = (tp_edge){{source, .target = target, T, .confidence = 1},
                                           features.information,
                                           strength,
                                           .voxel_m = features.voxel_m};
    return &edges[campaign.edge_count++];
}

static const tp_vec3d NO_SHIFT = {0, 0, 0};

static void begin_with_chain(size_t count)
{
    campaign.edge_count = 0;
    for (size_t i = 1; i < count; i++)
        link_scans(i - 1, i, 5, 0, NO_SHIFT);
}

static void assert_street_within(double metres, double degrees)
{
    for (size_t i = 1; i < street.count; i++) {
        assert_int_equal(members[i].root, 0);
        assert_same_pose(members[i].T_group_stored, stored_truth(0, i), metres, degrees);
    }
}

TEST(loops_remove_a_false_link_that_is_the_strongest)
{
    begin_with_chain(street.count);
    link_scans(0, 2, 5, 0, NO_SHIFT);
    link_scans(2, 4, 5, 0, NO_SHIFT);
    /* Too low for the scans to object: nothing stands in the open. */
    const tp_edge *false_link = link_scans(1, 3, 6, 0, (tp_vec3d){0, 0, 4.5 * members[0].voxel_m});
    assert_ok(tp_campaign_assemble(&campaign), &ctx);
    for (const tp_edge *edge = edges; edge < edges + campaign.edge_count; edge++)
        assert_int_equal(edge->link.state,
                         edge == false_link ? TP_LINK_AGAINST_LOOPS : TP_LINK_KEPT);
    assert_near(false_link->link.residual_m, 4.5 * members[0].voxel_m, 1e-3);
    assert_street_within(1e-3, 1e-2);
}

TEST(the_scans_remove_a_false_link_that_is_on_no_loop)
{
    begin_with_chain(street.count - 1);
    const tp_edge *false_link = link_scans(3, 4, 9, 70, NO_SHIFT);
    assert_ok(tp_campaign_assemble(&campaign), &ctx);
    assert_int_equal(false_link->link.state, TP_LINK_AGAINST_SCANS);
    assert_int_equal(members[3].root, 0);
    assert_int_equal(members[4].root, 4);
}

TEST(a_station_on_one_weak_link_gets_a_closer_look)
{
    const struct {
        double confidence, degrees;
        tp_vec3d shift;
        tp_link_state state;
    } rows[] = {{0.93, 0, {0, 0, 0}, TP_LINK_KEPT},
                {0.93, 2, {0, 0, 0}, TP_LINK_AGAINST_SCANS},
                {1, 2, {0, 0, 0}, TP_LINK_KEPT},
                {0.85, 0, {0, 0, 0}, TP_LINK_UNCONFIRMED},
                {0.95, 0, {500, 0, 0}, TP_LINK_KEPT}};
    for (size_t i = 0; i < TP_COUNT(rows); i++) {
        begin_with_chain(street.count - 1);
        tp_edge *last = link_scans(3, 4, 2, rows[i].degrees, rows[i].shift);
        last->link.confidence = rows[i].confidence;
        assert_ok(tp_campaign_assemble(&campaign), &ctx);
        require(last->link.state == rows[i].state, "row %zu: %s", i,
                tp_link_state_names[last->link.state]);
        assert_int_equal(members[4].root, rows[i].state == TP_LINK_KEPT ? 0 : 4);
    }
}

TEST(a_link_with_a_alias_adds_precision_but_places_nothing)
{
    begin_with_chain(street.count - 1);
    tp_edge *within = link_scans(0, 2, 9, 0, NO_SHIFT), *alone = link_scans(3, 4, 9, 0, NO_SHIFT);
    within->is_aliased = alone->is_aliased = true;
    assert_ok(tp_campaign_assemble(&campaign), &ctx);
    assert_int_equal(within->link.state, TP_LINK_KEPT);
    assert_int_equal(alone->link.state, TP_LINK_AMBIGUOUS);
    assert_int_equal(members[4].root, 4);
    assert_true(edges[0].link.on_loop && edges[1].link.on_loop && !edges[2].link.on_loop);
}

TEST(the_graph_spreads_an_error_and_the_common_icp_removes_it)
{
    const double error_m = 0.12;
    campaign.edge_count = 0;
    for (size_t i = 1; i < street.count; i++) /* a chain that climbs, and shortcuts that do not */
        link_scans(i - 1, i, 5, 0, (tp_vec3d){0, 0, error_m});
    for (size_t i = 2; i < street.count; i++)
        link_scans(i - 2, i, 4, 0, NO_SHIFT);
    assert_ok(tp_campaign_assemble(&campaign), &ctx);
    const double end_off_m = tp_lengthd(tp_subd(members[4].T_group_stored.t, stored_truth(0, 4).t));
    assert_true(end_off_m > error_m / 2 &&
                end_off_m < 3 * error_m); /* the chain alone gives four */
    assert_ok(tp_campaign_polish(&campaign), &ctx);
    assert_street_within(error_m / 3, 0.1);
}

static int prepare(void **state)
{
    static tp_scan_source source = {.load = load, name, &street};
    static tp_align_options options;
    static const tp_known nothing;
    (void)state;
    options = (tp_align_options){tp_method_named("auto"), &model, .seed = 0};
    assert_ok(tp_model_load(&model, NULL, "ring", &ctx), &ctx);
    /* Few keypoints and one scale keep the vain searches short. */
    model.settings.patches.keypoint_count = 300;
    model.settings.patches.voxel_m = 0.45;
    model.settings.registration.any_rotation = false;
    add_scans(&street, TP_SCENE_CITY, 11, "01234", RAYS);
    source.count = street.count;
    campaign = (tp_campaign){&source,      &options, &nothing, .members = members,
                             street.count, pairs,    edges,    .ctx = &ctx};
    return tp_campaign_prepare(&campaign) != TP_OK;
}

static int clean_up(void **state)
{
    (void)state;
    tp_campaign_free_members(&campaign);
    free(campaign.checks);
    tp_arena_free(&campaign.arena);
    free_survey(&street);
    tp_model_free(&model);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_group_is_the_world_and_the_rest_are_named),
        cmocka_unit_test(any_thread_count_gives_the_same_bits),
        cmocka_unit_test(the_semantic_method_refines_only_its_spanning_tree),
        cmocka_unit_test(identical_houses_are_not_folded_even_if_the_verdict_would),
        cmocka_unit_test(loops_remove_a_false_link_that_is_the_strongest),
        cmocka_unit_test(the_scans_remove_a_false_link_that_is_on_no_loop),
        cmocka_unit_test(a_station_on_one_weak_link_gets_a_closer_look),
        cmocka_unit_test(a_link_with_a_alias_adds_precision_but_places_nothing),
        cmocka_unit_test(the_graph_spreads_an_error_and_the_common_icp_removes_it),
    };
    return cmocka_run_group_tests(tests, prepare, clean_up);
}
