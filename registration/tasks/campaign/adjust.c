/* The last adjustment. The links have already been reconciled with each other, robustly, so each
 * enters as they left it, weighted by its uncertainty. Control, rough poses and levelling enter
 * beside them. With none of those nothing moves, and the network only gives the stations' accuracy.
 */
#include "geometry/level.h"
#include "registration/tasks/campaign/network.h"

typedef struct {
    tp_survey_network n;
    size_t *degrees; /* each scan's kept links */
    bool *level;     /* it is held level */
} adjustment;

static bool is_in_network(const tp_survey_network *n, const tp_edge *edge)
{
    return edge->link.state == TP_LINK_KEPT && n->placed[edge->link.source];
}

/* The variance of unit weight, from how the links' own poses miss the reconciled ones. */
static void weigh_links(adjustment *a)
{
    tp_survey_network *n = &a->n;
    const tp_campaign *c = n->c;
    double squares = 0, loops = 0;
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++) {
        if (!is_in_network(n, edge))
            continue;
        tp_graph_link link = tp_edge_as_link(edge);
        tp_graph_link_measure(&link, &c->members[link.target].T_group_stored,
                              &c->members[link.source].T_group_stored);
        squares += edge->per_variance * link.sigmas * link.sigmas, loops += !edge->in_forest;
        a->degrees[link.source]++, a->degrees[link.target]++;
    }
    n->link_factor = loops > 0 ? fmax(squares / (6 * loops), 1) : 1;
}

/* A scan's links all rest on its one set of points, so they share the weight of two. */
static void add_scan_links(adjustment *a)
{
    tp_survey_network *n = &a->n;
    const tp_campaign *c = n->c;
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++) {
        if (!is_in_network(n, edge))
            continue;
        tp_graph_link link = tp_edge_as_link(edge);
        const double share =
            fmin(4 / (double)(a->degrees[link.source] + a->degrees[link.target]), 1);
        link.T_target_source = tp_assembled_pose(c, link.target, link.source);
        link.information =
            tp_small_scaled(link.information, share * edge->per_variance / n->link_factor);
        n->graph.links[n->scan_links++] = link;
    }
}

static tp_vec3d up_of(const tp_campaign *c, size_t scan, const tp_pose *T_any_stored)
{
    return tp_pose_rotate(
        T_any_stored, tp_pose_rotate(&c->members[scan].T_stored_scan, c->known->scans[scan].up));
}

/* A scan is not held level if most of its links say that it is not. */
static void choose_level(adjustment *a)
{
    const tp_campaign *c = a->n.c;
    for (size_t i = 0; i < c->count; i++) {
        size_t against = 0;
        double most = 0;
        for (const tp_graph_link *link = a->n.graph.links;
             link < a->n.graph.links + a->n.scan_links; link++) {
            if (link->source != i && link->target != i)
                continue;
            const double tilt = tp_lengthd(
                tp_subd(up_of(c, link->source, &c->members[link->source].T_group_stored),
                        up_of(c, link->target, &c->members[link->target].T_group_stored)));
            against += tilt > TP_ADJUST.most_tilt_radians, most = fmax(most, tilt);
        }
        a->level[i] = a->n.placed[i] && !c->members[i].is_fixed && 2 * against <= a->degrees[i];
        if (a->n.placed[i] && 2 * against > a->degrees[i])
            tp_campaign_note(
                c, "%s: it leans by up to %.2f° against its neighbours, so it is not held level",
                tp_name_of(c, i), most * TP_DEGREES);
    }
}

static tp_graph_link level_link(const tp_survey_network *n, size_t scan)
{
    const tp_pose *T = &n->graph.nodes[scan].T_world_node;
    tp_pose level = tp_pose_compose(tp_pose_levelling(tp_narrow(up_of(n->c, scan, T))), *T);
    level.t =
        tp_subd(tp_pose_apply(T, n->stations[scan]), tp_pose_rotate(&level, n->stations[scan]));
    tp_small_matrix information = tp_diagonal_information(TP_ADJUST.level_radians, INFINITY);
    information.at[2][2] = 0;
    return tp_graph_prior(scan, level, n->stations[scan], information);
}

/* A first scan that leans gives the world its origin and heading, and the level scans its up. */
static tp_graph_link leaning_first_link(const tp_survey_network *n)
{
    tp_small_matrix information =
        tp_diagonal_information(TP_ADJUST.level_radians, TP_ADJUST.level_radians);
    information.at[0][0] = information.at[1][1] = 1;
    const tp_vec3d origin = n->c->members[n->first].T_stored_scan.t;
    return tp_graph_prior(n->first, n->graph.nodes[n->first].T_world_node, origin, information);
}

static void add_known(adjustment *a)
{
    tp_survey_network *n = &a->n;
    const tp_campaign *c = n->c;
    tp_pose_graph *graph = &n->graph;
    const bool first_leans = n->first != SIZE_MAX && c->known->level && !a->level[n->first];
    graph->link_count = n->scan_links;
    graph->nodes[c->count].fixed = true;
    for (size_t i = 0; i < c->count; i++) {
        const tp_member *m = &c->members[i];
        graph->nodes[i].fixed = !n->placed[i] || m->is_fixed || (i == n->first && !first_leans);
        n->stations[i] = m->station;
        if (m->is_fixed)
            graph->nodes[i].T_world_node =
                tp_pose_compose(c->known->scans[i].T_world_scan, tp_pose_inverse(m->T_stored_scan));
        if (a->level[i])
            graph->links[graph->link_count++] = level_link(n, i);
        if (n->placed[i] && m->is_rough && (a->degrees[i] || m->is_fixed)) {
            graph->links[graph->link_count++] = tp_rough_link(c, c->count, i);
            graph->nodes[c->count].fixed = c->known->rough_is_world;
            n->stations[c->count] = graph->links[graph->link_count - 1].centre;
        }
    }
    if (first_leans)
        graph->links[graph->link_count++] = leaning_first_link(n);
    for (size_t k = 0; k < c->known->control_count; k++)
        if (n->used[k])
            graph->links[graph->link_count++] = tp_control_link(n, &c->known->control[k]);
}

/* Gives up the rough poses that their scans' links have left too far away. Returns whether any. */
static bool drop_missed_rough(adjustment *a)
{
    const tp_campaign *c = a->n.c;
    const tp_pose_graph *graph = &a->n.graph;
    const tp_graph_link *worst = NULL;
    double most = TP_ADJUST.rough_misses;
    for (const tp_graph_link *link = graph->links; link < graph->links + graph->link_count;
         link++) {
        const double *e = link->error;
        const double misses =
            fmax(tp_lengthd((tp_vec3d){e[0], e[1], e[2]}) / c->known->within_radians,
                 tp_lengthd((tp_vec3d){e[3], e[4], e[5]}) / c->known->within_m);
        if (link->target == c->count && misses > most)
            most = misses, worst = link;
    }
    if (!worst)
        return false;
    size_t others = 0; /* the last one is all that holds its group */
    for (const tp_member *m = c->members; m < c->members + c->count; m++)
        others += m->is_rough && m->root == c->members[worst->source].root;
    c->members[worst->source].is_rough = others == 1;
    c->members[worst->source].against_rough = true;
    return others > 1;
}

static tp_status solve(void *user)
{
    adjustment *a = user;
    tp_survey_network *n = &a->n;
    const tp_campaign *c = n->c;
    do {
        add_known(a);
        if (c->result->datum != TP_DATUM_FIRST_SCAN || c->known->level)
            TP_TRY(tp_pose_graph_solve(&n->graph, c->ctx));
    } while (drop_missed_rough(a));
    if (c->known->control_count == 0)
        return TP_OK;
    TP_TRY(tp_network_propagate(n));
    tp_measure_points(n);
    return TP_OK;
}

/* Where fixed scans or control do not fit the links, the stations between them are that much less
 * sure. Returns the factor on their variances. */
static double judge_strain(const tp_survey_network *n)
{
    tp_campaign *c = n->c;
    const tp_graph_link *worst = n->graph.links;
    double squares = 0, conditions = 0;
    for (const tp_graph_link *link = n->graph.links; link < n->graph.links + n->scan_links; link++)
        squares += link->sigmas * link->sigmas, worst = link->sigmas > worst->sigmas ? link : worst;
    for (size_t i = 0; i < c->count; i++)
        conditions += c->members[i].is_fixed ? 6 : c->known->level && n->placed[i] ? 2 : 0;
    for (size_t k = 0; k < c->known->control_count; k++)
        conditions += n->used[k] ? 3 : 0;
    c->is_strained = n->scan_links && worst->sigmas > TP_ADJUST.strain_sigmas;
    if (c->is_strained && !c->result->refusal)
        tp_campaign_note(c,
                         "the scans do not fit what is known of them: %s and %s are forced %.3f m "
                         "apart; check fixed poses, control and levelling",
                         tp_name_of(c, worst->source), tp_name_of(c, worst->target),
                         tp_lengthd((tp_vec3d){worst->error[3], worst->error[4], worst->error[5]}));
    return fmax(squares / fmax(conditions - 6, 6), 1);
}

static void deliver(const tp_survey_network *n)
{
    tp_campaign *c = n->c;
    const double factor = judge_strain(n);
    for (size_t i = 0; i < c->count; i++) {
        tp_member *m = &c->members[i];
        tp_aligned_scan *scan = &c->result->scans[i];
        scan->ok = n->placed[i];
        if (!scan->ok)
            continue;
        scan->covariance = tp_small_scaled(scan->covariance, factor);
        scan->uncertainty_m = tp_pose_radius_95_m(&scan->covariance);
        m->in_world = true, m->T_world_stored = n->graph.nodes[i].T_world_node;
        m->T_group_stored = tp_pose_compose(tp_pose_inverse(n->graph.nodes[m->root].T_world_node),
                                            m->T_world_stored);
    }
    tp_campaign_measure_links(c);
}

static tp_status adjust(adjustment *a)
{
    tp_survey_network *n = &a->n;
    TP_TRY(tp_network_place(n));
    weigh_links(a);
    add_scan_links(a);
    if (n->c->known->level)
        choose_level(a);
    TP_TRY(tp_adjust_without_blunders(n, solve, a));
    TP_TRY(tp_network_advise(n));
    deliver(n);
    return TP_OK;
}

tp_status tp_campaign_adjust(tp_campaign *c)
{
    adjustment a = {.n = {c, .first = SIZE_MAX}};
    tp_survey_network *n = &a.n;
    const size_t points = c->known->control_count;
    n->graph =
        (tp_pose_graph){TP_NEW(&n->arena, tp_graph_node, c->count + 1),
                        TP_NEW(&n->arena, tp_graph_link, c->edge_count + 2 * c->count + points + 2),
                        .node_count = c->count + 1};
    n->stations = TP_NEW_ZEROED(&n->arena, tp_vec3d, c->count + 1);
    n->placed = TP_NEW_ZEROED(&n->arena, bool, c->count);
    n->used = TP_NEW(&n->arena, bool, points);
    a.degrees = TP_NEW_ZEROED(&n->arena, size_t, c->count);
    a.level = TP_NEW_ZEROED(&n->arena, bool, c->count);
    const tp_status status = n->arena.failed ? TP_FAIL_MEMORY(c->ctx) : adjust(&a);
    tp_arena_free(&n->arena);
    return status;
}
