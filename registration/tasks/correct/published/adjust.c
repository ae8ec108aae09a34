/* Section 3.4: rigid segments in a pose graph, solved by Levenberg-Marquardt. */
#include "geometry/adjustment/pose_graph.h"
#include "geometry/information.h"
#include "registration/tasks/correct/published/published.h"

/* The paper's d of two poses is left open. Here a turn counts by how far it moves a point at this
 * range, and a shift by its length. */
static const double ARM_M = 20, INERTIAL_WEIGHT = 1e-3;

static tp_small_matrix pose_information(double weight)
{
    return tp_diagonal_information(1 / (ARM_M * sqrt(weight)), 1 / sqrt(weight));
}

/* As recorded. */
static tp_pose to_the_one_before(const tp_segment_graph *g, size_t segment)
{
    return tp_pose_translation(tp_subd(g->origins[segment], g->origins[segment - 1]));
}

static tp_status solve(tp_segment_graph *g, tp_graph_link *links, size_t count, tp_arena *arena,
                       tp_context *ctx)
{
    tp_pose_graph graph = {TP_NEW(arena, tp_graph_node, g->count), links, g->count,
                           .link_count = count};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < g->count; i++)
        graph.nodes[i] = (tp_graph_node){.T_world_node = g->poses[i]};
    TP_TRY(tp_pose_graph_solve(&graph, ctx));
    for (size_t i = 0; i < g->count; i++)
        g->poses[i] = graph.nodes[i].T_world_node;
    return TP_OK;
}

tp_status tp_adjust_first_stage(tp_segment_graph *graph, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_graph_link *links = TP_NEW(&arena, tp_graph_link, 2 * graph->count);
    const tp_segment_match *m = graph->matches.at, *end = m + graph->matches.count;
    size_t count = 0;
    for (size_t i = 0; links && i < graph->count; i++) {
        graph->poses[i] = tp_pose_translation(graph->origins[i]);
        if (graph->cuts[i].joined) {
            const tp_pose T = to_the_one_before(graph, i);
            links[count++] = (tp_graph_link){i - 1, i, T, T.t, .information = pose_information(1)};
        }
        const tp_segment_match *best = NULL; /* only the overlap with most features remains */
        for (; m < end && m->source == i; m++)
            best = m->kept && (!best || m->pairs.count > best->pairs.count) ? m : best;
        if (best)
            links[count++] =
                (tp_graph_link){best->target, i, best->T_target_source, best->T_target_source.t,
                                .information = pose_information(1)};
    }
    const tp_status status = solve(graph, links, count, &arena, ctx);
    tp_arena_free(&arena);
    return status;
}

/* The squared distances of point pairs are least at their rigid fit, and rise from there as the
 * squared error of one link does. */
static bool link_points(tp_graph_link *link, size_t target, size_t source, tp_matches pairs,
                        double weight)
{
    const tp_pose identity = tp_pose_identity();
    const tp_rigid_fit fit = tp_sum_inliers(&identity, pairs, INFINITY);
    *link = (tp_graph_link){target, source, .centre = tp_scaled(fit.target_sum, 1 / fit.count)};
    for (size_t i = 0; i < 3 * pairs.count; i++)
        tp_add_constraint(&link->information, (double[6]){0},
                          tp_sub(pairs.at[i / 3].target, tp_narrow(link->centre)),
                          tp_narrow((tp_vec3d){i % 3 == 0, i % 3 == 1, i % 3 == 2}), weight);
    return tp_rigid_fit_solve(&link->T_target_source, &fit);
}

static double sum_of_distances(const tp_segment_graph *g, size_t target, size_t source,
                               tp_matches pairs)
{
    const tp_pose T = tp_pose_compose(tp_pose_inverse(g->poses[target]), g->poses[source]);
    double sum = 0;
    for (size_t i = 0; i < pairs.count; i++)
        sum += tp_length(tp_sub(tp_pose_move(&T, pairs.at[i].source), pairs.at[i].target));
    return sum;
}

static tp_matches pairs_at_cut(tp_match room[TP_CUT_POINTS], const tp_segment_graph *g, size_t i)
{
    const tp_pose T = to_the_one_before(g, i);
    for (size_t k = 0; k < TP_CUT_POINTS; k++)
        room[k] =
            (tp_match){g->cuts[i].points[k], .target = tp_pose_move(&T, g->cuts[i].points[k])};
    return (tp_matches){room, TP_CUT_POINTS};
}

/* E_data / E_smooth where the first stage left the segments. The floor keeps it finite. */
static double smooth_weight(const tp_segment_graph *g)
{
    const double LEAST_STEP_M = 1e-3;
    double data = 0, smooth = 0;
    tp_match room[TP_CUT_POINTS];
    for (const tp_segment_match *m = g->matches.at; m < g->matches.at + g->matches.count; m++)
        data += m->kept ? sum_of_distances(g, m->target, m->source, m->pairs) : 0;
    for (size_t i = 0; i < g->count; i++)
        if (g->cuts[i].joined)
            smooth += fmax(sum_of_distances(g, i - 1, i, pairs_at_cut(room, g, i)), LEAST_STEP_M);
    return data > 0 && smooth > 0 ? data / smooth : 1;
}

tp_status tp_adjust_second_stage(tp_segment_graph *graph, tp_context *ctx)
{
    const tp_segment_matches matches = graph->matches;
    const double weight = smooth_weight(graph);
    tp_arena arena = {0};
    tp_graph_link *links = TP_NEW(&arena, tp_graph_link, 2 * graph->count + matches.count);
    tp_match room[TP_CUT_POINTS];
    size_t count = 0;
    for (const tp_segment_match *m = matches.at; links && m < matches.at + matches.count; m++)
        count += m->kept && link_points(&links[count], m->target, m->source, m->pairs, 1);
    for (size_t i = 0; links && i < graph->count; i++) {
        count += graph->cuts[i].joined &&
                 link_points(&links[count], i - 1, i, pairs_at_cut(room, graph, i), weight);
        links[count++] = tp_graph_prior(i, tp_pose_translation(graph->origins[i]),
                                        (tp_vec3d){0, 0, 0}, pose_information(INERTIAL_WEIGHT));
    }
    const tp_status status = solve(graph, links, count, &arena, ctx);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_adjust_as_published(tp_survey *survey, tp_arena *arena, tp_segment_matches matches,
                                 tp_context *ctx)
{
    const size_t count = survey->partition.segment_count;
    const tp_moment *moments = survey->route->moments;
    tp_vec3d *origins = TP_NEW(arena, tp_vec3d, count);
    tp_segment_cut *cuts = TP_NEW(arena, tp_segment_cut, count);
    tp_curve_piece *pieces = TP_NEW(arena, tp_curve_piece, count);
    tp_segment_graph graph = {count, origins, cuts, matches, TP_NEW(arena, tp_pose, count)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        const size_t first = survey->partition.segments[i].first;
        origins[i] = survey->submaps[i].origin;
        cuts[i].joined = i > 0 && tp_segments_adjoin(survey, i - 1, i, 1);
        for (size_t k = 0; k < TP_CUT_POINTS; k++)
            cuts[i].points[k] =
                tp_narrow(tp_subd(tp_route_virtual_point(survey->route, first, k), origins[i]));
        pieces[i].start_m = i ? (moments[first - 1].progress_m + moments[first].progress_m) / 2 : 0;
    }
    TP_TRY(tp_adjust_first_stage(&graph, ctx));
    TP_TRY(tp_adjust_second_stage(&graph, ctx));
    for (size_t i = 0; i < count; i++)
        pieces[i].T_corrected_recorded =
            tp_pose_compose(graph.poses[i], tp_pose_translation(tp_scaled(origins[i], -1)));
    survey->curve.pieces = pieces, survey->curve.piece_count = count;
    survey->curve.route = survey->route;
    return TP_OK;
}
