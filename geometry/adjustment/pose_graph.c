#include "geometry/adjustment/pose_graph.h"

#include <string.h>

#include "core/memory.h"

enum { MOST_STEPS = 100 };
/* The least damping is what keeps degeneracy still. More would slow the bending of long
 * chains, which is held some 10^-10 times as firmly as a single node. */
static const double LEAST_DAMPING = 1e-12, MOST_DAMPING = 1e6, DAMPING_FACTOR = 30;
static const double SETTLED_M = 1e-6, SETTLED_COST_SHARE = 1e-8, TYPICAL_ARM_M = 10;
static const double NARROWING = 0.5;

typedef struct {
    tp_pose_graph *graph;
    tp_pose *poses, *trial;
    tp_vec3d *pivots; /* what each node turns about, in its own frame */
    double (*step)[6];
    tp_block_system system;
    double widening;
} solver;

static tp_vec3d centre_in_source(const tp_graph_link *link)
{
    const tp_pose T_source_target = tp_pose_inverse(link->T_target_source);
    return tp_pose_rotate(&T_source_target, tp_subd(link->centre, link->T_target_source.t));
}

static tp_pose pose_of(const tp_pose *poses, size_t node)
{
    return node == TP_GRAPH_WORLD ? tp_pose_identity() : poses[node];
}

static bool is_free(const solver *s, size_t node)
{
    return node != TP_GRAPH_WORLD && !s->graph->nodes[node].fixed;
}

/* Fills in the link's results, and returns its loss. */
static double measure(tp_graph_link *link, tp_pose T_world_target, tp_pose T_world_source,
                      double widening)
{
    tp_pose T = tp_pose_compose(tp_pose_inverse(T_world_target), T_world_source);
    tp_pose motion = tp_pose_compose(T, tp_pose_inverse(link->T_target_source));
    tp_vec3d turn = tp_pose_rotation_vector(&motion);
    tp_vec3d shift = tp_subd(tp_pose_apply(&T, centre_in_source(link)), link->centre);
    for (size_t i = 0; i < 3; i++)
        link->error[i] = tp_axisd(turn, i), link->error[3 + i] = tp_axisd(shift, i);
    double square = 0;
    for (size_t i = 0; i < 6; i++)
        for (size_t j = 0; j < 6; j++)
            square += link->error[i] * link->information.at[i][j] * link->error[j];
    square = square < 0 ? 0 : square;
    const double scale2 = pow(widening * link->robust_sigmas, 2);
    link->sigmas = sqrt(square);
    link->weight = scale2 > 0 ? scale2 / (scale2 + square) : 1;
    return scale2 > 0 ? scale2 * log1p(square / scale2) : square;
}

static double measure_all(const solver *s, const tp_pose *poses)
{
    double cost = 0;
    for (size_t k = 0; k < s->graph->link_count; k++) {
        tp_graph_link *link = &s->graph->links[k];
        cost += measure(link, pose_of(poses, link->target), poses[link->source], s->widening);
    }
    return cost;
}

/* How the link's error follows a turn of one of its ends about its pivot, and a shift, both along
 * the world's axes. */
static tp_small_matrix jacobian(const solver *s, const tp_graph_link *link, size_t node)
{
    const tp_pose T_target_world = tp_pose_inverse(pose_of(s->poses, link->target));
    const tp_vec3d arm = tp_subd(tp_pose_apply(&s->poses[link->source], centre_in_source(link)),
                                 tp_pose_apply(&s->poses[node], s->pivots[node]));
    const tp_vec3d error = {link->error[0], link->error[1], link->error[2]};
    const double sign = node == link->source ? 1 : -1, angle = tp_lengthd(error);
    const double bend = angle < 1e-4 ? 1.0 / 12 : (1 - angle / 2 / tan(angle / 2)) / angle / angle;
    tp_small_matrix J = {0};
    for (size_t j = 0; j < 3; j++) {
        tp_vec3d axis = tp_scaled((tp_vec3d){j == 0, j == 1, j == 2}, sign);
        tp_vec3d along = tp_pose_rotate(&T_target_world, axis), once = tp_crossd(error, along);
        /* The inverse of the rotation group's left Jacobian. */
        tp_vec3d turn =
            tp_addd(tp_subd(along, tp_scaled(once, 0.5)), tp_scaled(tp_crossd(error, once), bend));
        tp_vec3d swing = tp_pose_rotate(&T_target_world, tp_crossd(axis, arm));
        for (size_t i = 0; i < 3; i++) {
            J.at[i][j] = tp_axisd(turn, i);
            J.at[3 + i][j] = tp_axisd(swing, i);
            J.at[3 + i][3 + j] = tp_axisd(along, i);
        }
    }
    return J;
}

/* sum += weight A' B */
static void add_product(tp_small_matrix *sum, const tp_small_matrix *A, const tp_small_matrix *B,
                        double weight)
{
    for (size_t k = 0; k < 6; k++)
        for (size_t i = 0; i < 6; i++)
            for (size_t j = 0; j < 6; j++)
                sum->at[i][j] += weight * A->at[k][i] * B->at[k][j];
}

static void add_link(solver *s, const tp_graph_link *link)
{
    tp_block_system *system = &s->system;
    const size_t ends[2] = {link->target, link->source};
    tp_small_matrix J[2], weighted[2] = {0};
    for (size_t e = 0; e < 2; e++) {
        if (!is_free(s, ends[e]))
            continue;
        J[e] = jacobian(s, link, ends[e]);
        add_product(&weighted[e], &link->information, &J[e], link->weight);
        add_product(&system->diagonal[ends[e]], &J[e], &weighted[e], 1);
        for (size_t k = 0; k < 6; k++)
            for (size_t i = 0; i < 6; i++)
                system->gradient[ends[e]][i] += weighted[e].at[k][i] * link->error[k];
    }
    if (is_free(s, ends[0]) && is_free(s, ends[1])) {
        tp_coupling *coupling = &system->couplings[system->coupling_count++];
        *coupling = (tp_coupling){.row = ends[0], .column = ends[1]};
        add_product(&coupling->H, &J[0], &weighted[1], 1);
    }
}

/* Returns the cost at the current poses. */
static double linearise(solver *s)
{
    const double cost = measure_all(s, s->poses);
    memset(s->system.diagonal, 0, s->graph->node_count * sizeof *s->system.diagonal);
    memset(s->system.gradient, 0, s->graph->node_count * sizeof *s->system.gradient);
    s->system.coupling_count = 0;
    for (size_t k = 0; k < s->graph->link_count; k++)
        add_link(s, &s->graph->links[k]);
    return cost;
}

/* Sets the trial poses, and returns how far the step moves points at most. */
static double try_step(solver *s)
{
    double farthest_m = 0;
    for (size_t n = 0; n < s->graph->node_count; n++) {
        s->trial[n] = s->poses[n];
        if (!is_free(s, n))
            continue;
        const double *step = s->step[n];
        tp_vec3d turn = {step[0], step[1], step[2]}, shift = {step[3], step[4], step[5]};
        tp_vec3d pivot = tp_pose_apply(&s->poses[n], s->pivots[n]);
        s->trial[n].t = tp_subd(s->trial[n].t, pivot);
        s->trial[n] =
            tp_pose_compose(tp_pose_from_vector(turn, tp_addd(pivot, shift)), s->trial[n]);
        farthest_m = fmax(farthest_m, tp_lengthd(shift) + TYPICAL_ARM_M * tp_lengthd(turn));
    }
    return farthest_m;
}

static tp_status descend(solver *s, tp_context *ctx)
{
    double damping = LEAST_DAMPING, cost = linearise(s);
    for (size_t steps = 0; steps < MOST_STEPS && damping < MOST_DAMPING; steps++) {
        bool solved;
        TP_TRY(tp_check_cancelled(ctx));
        TP_TRY(tp_block_system_solve(s->step, &solved, &s->system, damping, ctx));
        const double moved_m = solved ? try_step(s) : INFINITY;
        const double gain = solved ? cost - measure_all(s, s->trial) : 0;
        if (gain > 0)
            memcpy(s->poses, s->trial, s->graph->node_count * sizeof *s->poses);
        const bool settled = moved_m < SETTLED_M || (gain > 0 && gain < SETTLED_COST_SHARE * cost);
        if (settled && s->widening == 1)
            break;
        if (!settled && !(gain > 0)) {
            damping *= DAMPING_FACTOR;
            continue;
        }
        s->widening = fmax(NARROWING * s->widening, 1);
        damping = fmax(damping / DAMPING_FACTOR, LEAST_DAMPING);
        cost = linearise(s);
    }
    s->widening = 1;
    measure_all(s, s->poses);
    return TP_OK;
}

/* A node turns about the mean of its links' centres. About a distant origin, its turns could
 * hardly be told from shifts. */
static void find_pivots(solver *s, size_t *counts)
{
    for (size_t k = 0; k < s->graph->link_count; k++) {
        const tp_graph_link *link = &s->graph->links[k];
        const size_t ends[2] = {link->target, link->source};
        const tp_vec3d centres[2] = {link->centre, centre_in_source(link)};
        for (size_t e = link->target == TP_GRAPH_WORLD; e < 2; e++) {
            tp_vec3d *mean = &s->pivots[ends[e]];
            *mean = tp_addd(*mean,
                            tp_scaled(tp_subd(centres[e], *mean), 1 / (double)++counts[ends[e]]));
        }
    }
}

static tp_status check_links(tp_pose_graph *graph, tp_context *ctx)
{
    for (size_t k = 0; k < graph->link_count; k++) {
        tp_graph_link *link = &graph->links[k];
        const bool prior = link->target == TP_GRAPH_WORLD;
        if (link->source >= graph->node_count || link->source == link->target ||
            (!prior && link->target >= graph->node_count))
            return TP_FAIL_INPUT(ctx, "link %zu of the pose graph does not join two nodes", k);
        if (!isfinite(measure(link,
                              prior ? tp_pose_identity() : graph->nodes[link->target].T_world_node,
                              graph->nodes[link->source].T_world_node, 1)))
            return TP_FAIL_INPUT(ctx, "link %zu of the pose graph is not finite", k);
    }
    return TP_OK;
}

static solver open_solver(tp_pose_graph *graph, tp_arena *arena)
{
    const size_t count = graph->node_count;
    solver s = {.graph = graph,
                .poses = TP_NEW(arena, tp_pose, count),
                .trial = TP_NEW(arena, tp_pose, count),
                .pivots = TP_NEW_ZEROED(arena, tp_vec3d, count),
                .step = tp_arena_alloc(arena, count, sizeof *s.step),
                .system = {.node_count = count,
                           .diagonal = TP_NEW(arena, tp_small_matrix, count),
                           .couplings = TP_NEW(arena, tp_coupling, graph->link_count),
                           .gradient = tp_arena_alloc(arena, count, sizeof *s.step)},
                .widening = 1};
    for (size_t n = 0; s.poses && n < count; n++)
        s.poses[n] = graph->nodes[n].T_world_node;
    return s;
}

tp_status tp_pose_graph_solve(tp_pose_graph *graph, tp_context *ctx)
{
    TP_TRY(check_links(graph, ctx));
    if (!graph->link_count)
        return TP_OK;
    tp_arena arena = {0};
    solver s = open_solver(graph, &arena);
    size_t *link_counts = TP_NEW_ZEROED(&arena, size_t, graph->node_count);
    tp_status status = arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (status == TP_OK) {
        s.widening = fmax(graph->widening, 1);
        find_pivots(&s, link_counts);
        status = descend(&s, ctx);
    }
    for (size_t n = 0; status == TP_OK && n < graph->node_count; n++)
        graph->nodes[n].T_world_node = s.poses[n];
    tp_block_system_free(&s.system);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_pose_graph_propagate(bool *determined, tp_pose_graph *graph, const tp_vec3d *pivots,
                                  tp_column_visitor *visit, void *user, tp_context *ctx)
{
    const double IMMOVABLE = 1e300, ROUNDING = 1e-15;
    TP_TRY(check_links(graph, ctx));
    tp_arena arena = {0};
    solver s = open_solver(graph, &arena);
    tp_status status = arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (status == TP_OK) {
        memcpy(s.pivots, pivots, graph->node_count * sizeof *pivots);
        linearise(&s);
        for (size_t i = 0; i < 6 * graph->node_count; i++)
            if (graph->nodes[i / 6].fixed)
                s.system.diagonal[i / 6].at[i % 6][i % 6] = IMMOVABLE;
        status = tp_block_system_invert(determined, &s.system, ROUNDING, visit, user, ctx);
    }
    tp_block_system_free(&s.system);
    tp_arena_free(&arena);
    return status;
}

void tp_graph_link_measure(tp_graph_link *link, const tp_pose *T_world_target,
                           const tp_pose *T_world_source)
{
    measure(link, *T_world_target, *T_world_source, 1);
}

tp_small_matrix tp_diagonal_information(double turn_radians, double shift_m)
{
    tp_small_matrix information = {0};
    for (size_t i = 0; i < 6; i++)
        information.at[i][i] = pow(i < 3 ? turn_radians : shift_m, -2);
    return information;
}

tp_graph_link tp_graph_prior(size_t node, tp_pose T_world_node, tp_vec3d at,
                             tp_small_matrix information)
{
    return (tp_graph_link){.target = TP_GRAPH_WORLD,
                           .source = node,
                           .T_target_source = T_world_node,
                           .centre = tp_pose_apply(&T_world_node, at),
                           .information = information};
}
