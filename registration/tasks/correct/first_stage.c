/* A pose graph of rigid segments (after the paper's equation 1), which gives the curve its start.
 */
#include "geometry/adjustment/pose_graph.h"
#include "registration/tasks/correct/survey.h"

static const double MATCH_M = 0.15, ROBUST_SIGMAS = 3, WIDENING = 8;
static const double BETWEEN_NEIGHBOURS_M = 0.4, FROM_START_M = 5;
/* Tight, or a chain of rigid segments would explain a growing shift as a bend. */
static const double TURN_RADIANS = 1e-3;

static tp_graph_link link_between(const tp_survey *survey, size_t target, size_t source,
                                  tp_vec3d shift)
{
    tp_vec3d at =
        tp_addd(tp_subd(survey->submaps[source].origin, survey->submaps[target].origin), shift);
    return (tp_graph_link){target, source, tp_pose_translation(at), .centre = at};
}

static tp_graph_link match_link(const tp_survey *survey, size_t index)
{
    const tp_revisit *revisit = &survey->partition.revisits[index];
    const tp_rough_match *match = &survey->matches[index];
    tp_graph_link link = link_between(survey, revisit->target, revisit->source, match->shift);
    for (size_t i = 0; i < 3; i++) {
        tp_vec3d row = tp_support_project(&match->support, (tp_vec3d){i == 0, i == 1, i == 2});
        for (size_t j = 0; j < 3; j++)
            link.information.at[3 + i][3 + j] = tp_axisd(row, j) / (MATCH_M * MATCH_M);
    }
    link.robust_sigmas = ROBUST_SIGMAS;
    return link;
}

static const tp_moment *middle_of(const tp_survey *survey, size_t segment)
{
    return &survey->route->moments[survey->partition.segments[segment].middle];
}

static void build_graph(tp_pose_graph *graph, const tp_survey *survey)
{
    const tp_vec3d zero = {0, 0, 0};
    for (size_t i = 0; i < graph->node_count; i++) {
        graph->nodes[i] = (tp_graph_node){tp_pose_translation(survey->submaps[i].origin),
                                          middle_of(survey, i)->is_held};
        graph->links[graph->link_count++] =
            tp_graph_prior(i, graph->nodes[i].T_world_node, zero,
                           tp_diagonal_information(TURN_RADIANS, FROM_START_M));
        if (i == 0 || middle_of(survey, i - 1)->recording != middle_of(survey, i)->recording)
            continue;
        tp_graph_link *link = &graph->links[graph->link_count++];
        *link = link_between(survey, i - 1, i, zero);
        link->information = tp_diagonal_information(TURN_RADIANS, BETWEEN_NEIGHBOURS_M);
    }
    for (size_t i = 0; i < survey->partition.revisit_count; i++)
        if (survey->matches[i].kept && survey->states[i] == TP_REVISIT_USED)
            graph->links[graph->link_count++] = match_link(survey, i);
}

/* Each control point takes the shift between those of the segments around it. */
static void start_curve(tp_survey *survey, const tp_pose_graph *graph)
{
    for (size_t k = 0, a = 0; k < survey->curve.count; k++) {
        double progress_m = ((double)k - 1) * TP_KNOT_M;
        while (a + 1 < graph->node_count && middle_of(survey, a + 1)->progress_m <= progress_m)
            a++;
        size_t b = TP_MIN(a + 1, graph->node_count - 1);
        const tp_moment *from = middle_of(survey, a), *to = middle_of(survey, b);
        double share =
            a == b ? 0
                   : fmax((progress_m - from->progress_m) / (to->progress_m - from->progress_m), 0);
        if (from->recording != to->recording)
            share = k >= tp_curve_span_at(survey->submaps[b].start_m).first;
        tp_vec3d shift =
            tp_addd(tp_scaled(tp_subd(graph->nodes[a].T_world_node.t, from->position), 1 - share),
                    tp_scaled(tp_subd(graph->nodes[b].T_world_node.t, to->position), share));
        for (size_t axis = 0; axis < 3; axis++) {
            survey->curve.controls[k][axis] = 0;
            survey->curve.controls[k][3 + axis] =
                tp_curve_is_held(&survey->curve, k) ? 0 : tp_axisd(shift, axis);
        }
    }
}

tp_status tp_adjust_segments(tp_survey *survey, tp_context *ctx)
{
    size_t count = survey->partition.segment_count;
    tp_arena arena = {0};
    tp_pose_graph graph = {
        TP_NEW(&arena, tp_graph_node, count),
        TP_NEW(&arena, tp_graph_link, 2 * count + survey->partition.revisit_count),
        .node_count = count, .widening = WIDENING};
    tp_status status = TP_OK;
    if (graph.nodes && graph.links) {
        build_graph(&graph, survey);
        status = tp_pose_graph_solve(&graph, ctx);
    } else {
        status = TP_FAIL_MEMORY(ctx);
    }
    if (status == TP_OK)
        start_curve(survey, &graph);
    tp_arena_free(&arena);
    return status;
}
