#include "geometry/adjustment/pose_graph.h"
#include "tests/support/scenes.h"

enum { MOST_NODES = 3000 };
static const tp_vec3d ZERO = {0, 0, 0}, UTM = {500000, 4685000, 120};
static tp_graph_node nodes[MOST_NODES];
static tp_graph_link links[2 * MOST_NODES];
static tp_pose truth[MOST_NODES];

static tp_pose jitter(tp_random *random, double radians, double metres)
{
    double v[6];
    for (size_t i = 0; i < 6; i++)
        v[i] = tp_random_normal(random) * (i < 3 ? radians : metres);
    return tp_pose_from_vector((tp_vec3d){v[0], v[1], v[2]}, (tp_vec3d){v[3], v[4], v[5]});
}

static tp_graph_link *join(tp_pose_graph *graph, size_t target, size_t source)
{
    links[graph->link_count] = (tp_graph_link){
        .target = target,
        .source = source,
        .T_target_source = tp_pose_compose(tp_pose_inverse(truth[target]), truth[source]),
        .information = tp_diagonal_information(0.001, 0.01)};
    return &links[graph->link_count++];
}

/* Nodes a metre apart round a circle, exact links, and a first guess that drifts. */
static tp_pose_graph ring(size_t count, tp_vec3d middle, double drift)
{
    tp_pose_graph graph = {.nodes = nodes, .links = links, .node_count = count};
    tp_random random = tp_random_seeded(count);
    for (size_t n = 0; n < count; n++) {
        double angle = 2 * M_PI * (double)n / (double)count, radius = (double)count / (2 * M_PI);
        tp_vec3d at = {radius * cos(angle), radius * sin(angle), sin(3 * angle)};
        truth[n] = tp_pose_from_euler(0.1 * sin(angle), 0.05, angle, tp_addd(middle, at));
    }
    nodes[0] = (tp_graph_node){truth[0], .fixed = true};
    for (size_t n = 1; n < count; n++) {
        tp_pose step = tp_pose_compose(join(&graph, n - 1, n)->T_target_source,
                                       jitter(&random, drift / 10, drift));
        nodes[n] =
            (tp_graph_node){.T_world_node = tp_pose_compose(nodes[n - 1].T_world_node, step)};
    }
    join(&graph, count - 1, 0);
    return graph;
}

static void solve(tp_pose_graph *graph)
{
    tp_context ctx = {0};
    assert_ok(tp_pose_graph_solve(graph, &ctx), &ctx);
}

static void assert_true_poses(const tp_pose_graph *graph, double metres)
{
    for (size_t n = 0; n < graph->node_count; n++)
        assert_same_pose(nodes[n].T_world_node, truth[n], metres, 10 * metres);
}

TEST(rotation_vectors_come_back)
{
    const double angles[] = {0, 1e-9, 0.3, 2, 3.1, M_PI - 1e-9};
    tp_random random = tp_random_seeded(1);
    for (size_t i = 0; i < 10 * TP_COUNT(angles); i++) {
        tp_vec3d axis = jitter(&random, 0, 1).t;
        tp_vec3d turn = tp_scaled(axis, angles[i % TP_COUNT(angles)] / tp_lengthd(axis));
        tp_pose T = tp_pose_from_vector(turn, ZERO);
        assert_near(tp_lengthd(tp_subd(tp_pose_rotation_vector(&T), turn)), 0, 1e-12);
    }
}

TEST(thousands_of_nodes_at_utm_coordinates_lose_their_drift)
{
    tp_pose_graph graph = ring(MOST_NODES, UTM, 0.003);
    assert_true(tp_lengthd(tp_subd(nodes[2000].T_world_node.t, truth[2000].t)) > 1);
    solve(&graph);
    assert_true_poses(&graph, 1e-3);
}

TEST(frames_may_lie_far_from_what_they_measure)
{
    tp_pose_graph graph = ring(20, ZERO, 0.1);
    const tp_pose far = tp_pose_translation(UTM), back = tp_pose_inverse(far);
    for (size_t n = 0; n < 20; n++) {
        nodes[n].T_world_node = tp_pose_compose(nodes[n].T_world_node, back);
        links[n].T_target_source =
            tp_pose_compose(far, tp_pose_compose(links[n].T_target_source, back));
        links[n].centre = UTM;
    }
    solve(&graph);
    for (size_t n = 0; n < 20; n++)
        nodes[n].T_world_node = tp_pose_compose(nodes[n].T_world_node, far);
    assert_true_poses(&graph, 1e-5);
}

static double cost_of(const tp_pose_graph *graph)
{
    double cost = 0;
    for (size_t k = 0; k < graph->link_count; k++) {
        tp_graph_link link = links[k];
        tp_graph_link_measure(&link, &nodes[link.target].T_world_node,
                              &nodes[link.source].T_world_node);
        cost += link.sigmas * link.sigmas;
    }
    return cost;
}

TEST(no_small_move_improves_on_the_solution)
{
    tp_pose_graph graph = ring(8, ZERO, 0);
    tp_random random = tp_random_seeded(2);
    for (size_t n = 0; n < 5; n++)
        join(&graph, n + 3, n);
    for (size_t k = 0; k < graph.link_count; k++) {
        links[k].T_target_source =
            tp_pose_compose(links[k].T_target_source, jitter(&random, 0.1, 0.3));
        links[k].centre = jitter(&random, 0, 2).t;
        links[k].information = tp_diagonal_information(0.1, 0.3);
        links[k].information.at[0][0] *= 9;
        links[k].information.at[1][5] = links[k].information.at[5][1] = 20;
    }
    solve(&graph);
    const double least = cost_of(&graph);
    assert_true(least > 1);
    for (size_t trial = 0; trial < 200; trial++) {
        tp_pose *T = &nodes[1 + trial % 7].T_world_node, solution = *T;
        *T = tp_pose_compose(solution, jitter(&random, 1e-4, 1e-4));
        assert_true(cost_of(&graph) > least);
        *T = solution;
    }
}

TEST(a_false_link_loses_its_weight)
{
    for (int robust = 0; robust < 2; robust++) {
        tp_pose_graph graph = ring(30, UTM, 0.05);
        for (size_t n = 0; n < 30; n++)
            join(&graph, n, (n + 2) % 30);
        tp_graph_link *wrong = join(&graph, 3, 17);
        wrong->T_target_source.t.x += 6;
        for (size_t k = 0; k < graph.link_count; k++)
            links[k].robust_sigmas = robust;
        graph.widening = 30;
        solve(&graph);
        if (!robust) {
            assert_true(wrong->weight == 1 && fabs(wrong->error[3]) < 3);
            continue;
        }
        assert_true_poses(&graph, 0.001);
        assert_near(wrong->error[3], -6, 0.001);
        assert_near(wrong->sigmas, 600, 0.1);
        assert_true(wrong->weight < 1e-4 && links[0].weight > 0.99);
    }
}

TEST(a_free_direction_stays_or_follows_a_prior)
{
    tp_pose_graph graph = {.nodes = nodes, .links = links, .node_count = 3};
    truth[0] = truth[1] = tp_pose_translation(UTM);
    nodes[0] = (tp_graph_node){truth[0], .fixed = true};
    nodes[1] = nodes[2] =
        (tp_graph_node){.T_world_node = tp_pose_translation(tp_addd(UTM, (tp_vec3d){3, 1, 2}))};
    tp_small_matrix *street = &join(&graph, 0, 1)->information; /* it runs along (1, 1, 0) */
    street->at[3][4] = street->at[4][3] = -street->at[3][3];
    solve(&graph);
    assert_same_pose(nodes[1].T_world_node, tp_pose_translation(tp_addd(UTM, (tp_vec3d){2, 2, 0})),
                     1e-3, 1e-6);
    assert_same_pose(nodes[2].T_world_node, tp_pose_translation(tp_addd(UTM, (tp_vec3d){3, 1, 2})),
                     1e-9, 1e-9);
    links[graph.link_count++] =
        tp_graph_prior(1, tp_pose_translation(tp_addd(UTM, (tp_vec3d){10, 0, 0})), ZERO,
                       tp_diagonal_information(INFINITY, 10));
    solve(&graph);
    assert_same_pose(nodes[1].T_world_node, tp_pose_translation(tp_addd(UTM, (tp_vec3d){5, 5, 0})),
                     1e-4, 1e-6);
}

TEST(priors_give_their_weighted_mean)
{
    tp_pose_graph graph = {.nodes = nodes, .links = links, .node_count = 1, .link_count = 2};
    nodes[0] = (tp_graph_node){.T_world_node = tp_pose_identity()};
    links[0] = tp_graph_prior(0, tp_pose_identity(), UTM, tp_diagonal_information(0.01, 1));
    links[1] = tp_graph_prior(0, tp_pose_translation((tp_vec3d){0, 5, 0}), UTM,
                              tp_diagonal_information(0.01, 2));
    solve(&graph);
    assert_same_pose(nodes[0].T_world_node, tp_pose_translation((tp_vec3d){0, 1, 0}), 1e-5, 1e-6);
}

TEST(bad_links_are_refused)
{
    tp_context ctx = {0};
    tp_pose_graph graph = ring(4, ZERO, 0);
    links[2].information.at[1][1] = NAN;
    assert_fails(tp_pose_graph_solve(&graph, &ctx), &ctx, "link 2 of the pose graph is not finite");
    links[1].source = 4;
    assert_fails(tp_pose_graph_solve(&graph, &ctx), &ctx, "does not join two nodes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rotation_vectors_come_back),
        cmocka_unit_test(thousands_of_nodes_at_utm_coordinates_lose_their_drift),
        cmocka_unit_test(frames_may_lie_far_from_what_they_measure),
        cmocka_unit_test(no_small_move_improves_on_the_solution),
        cmocka_unit_test(a_false_link_loses_its_weight),
        cmocka_unit_test(a_free_direction_stays_or_follows_a_prior),
        cmocka_unit_test(priors_give_their_weighted_mean),
        cmocka_unit_test(bad_links_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
