/* Every edge of the spanning forest splits its group in two, and claims how the halves lie to each
 * other. Two kinds of evidence can overturn that claim: what the scans of the halves say of each
 * other, and the votes of the other links between them. What stands goes into the pose graph. */
#include "core/statistics.h"
#include "geometry/adjustment/pose_graph.h"
#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

typedef struct {
    tp_campaign *c;
    tp_pose_graph graph;
    double *residuals;
    double *votes[2]; /* against and for each edge */
} assembly;

static bool is_within_group(const tp_campaign *c, const tp_edge *edge)
{
    return c->members[edge->link.source].root == c->members[edge->link.target].root;
}

tp_graph_link tp_edge_as_link(const tp_edge *edge)
{
    return (tp_graph_link){edge->link.target, edge->link.source, edge->link.T_target_source,
                           edge->information.centre, .information = edge->information.H};
}

/* How far the assembled poses move a typical shared point from where the link puts it. */
static double gap_m(const tp_campaign *c, const tp_edge *edge)
{
    tp_graph_link link = tp_edge_as_link(edge);
    tp_graph_link_measure(&link, &c->members[link.target].T_group_stored,
                          &c->members[link.source].T_group_stored);
    const double *e = link.error, arm2 = edge->information.arm_squares / edge->information.weight;
    return sqrt(arm2 * (e[0] * e[0] + e[1] * e[1] + e[2] * e[2]) + e[3] * e[3] + e[4] * e[4] +
                e[5] * e[5]);
}

static bool closes_its_loop(const tp_campaign *c, const tp_edge *edge)
{
    size_t ends[2] = {edge->link.source, edge->link.target};
    double length_m = 0;
    for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
        length_m += tp_length(tp_sub(tp_assembled_station(&c->members[c->edges[k].link.source]),
                                     tp_assembled_station(&c->members[c->edges[k].link.target])));
    return gap_m(c, edge) <
           TP_CAMPAIGN.loop_voxels * edge->voxel_m + TP_CAMPAIGN.loop_drift * length_m;
}

/* Sets the edges' states from the forest's poses, and counts the votes. A link that loops have
 * overturned still votes: it is what makes its opponent doubtful. */
static void check_loops(assembly *a)
{
    tp_campaign *c = a->c;
    for (size_t k = 0; k < c->edge_count; k++)
        a->votes[0][k] = a->votes[1][k] = 0;
    for (tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++) {
        const bool within = is_within_group(c, edge), closes = within && closes_its_loop(c, edge);
        edge->link.state = edge->ban != TP_LINK_KEPT || closes ? edge->ban : TP_LINK_AGAINST_LOOPS;
        if (!within && edge->is_aliased && edge->ban != TP_LINK_AGAINST_POSES)
            edge->link.state = TP_LINK_AMBIGUOUS;
        if (!within || !tp_proves_place(edge) || edge->ban == TP_LINK_AGAINST_SCANS ||
            edge->ban == TP_LINK_AGAINST_POSES)
            continue;
        size_t ends[2] = {edge->link.source, edge->link.target};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            a->votes[closes][k] += edge->strength;
    }
}

static void mark_loops(tp_campaign *c)
{
    for (size_t k = 0; k < c->edge_count; k++)
        c->edges[k].link.on_loop = false;
    for (tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++) {
        if (edge->in_forest || edge->link.state != TP_LINK_KEPT)
            continue;
        edge->link.on_loop = true;
        size_t ends[2] = {edge->link.source, edge->link.target};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            c->edges[k].link.on_loop = true;
    }
}

static size_t find_outvoted(const assembly *a)
{
    size_t worst = TP_NO_LINK;
    double most = TP_CAMPAIGN.contested_share;
    for (size_t k = 0; k < a->c->edge_count; k++)
        if (a->c->edges[k].in_forest && a->votes[0][k] > most * a->votes[1][k])
            most = a->votes[0][k] / a->votes[1][k], worst = k;
    return worst;
}

static size_t find_strained(const tp_campaign *c)
{
    size_t worst = TP_NO_LINK;
    double most = TP_CAMPAIGN.most_strain_voxels;
    for (size_t k = 0; k < c->edge_count; k++) {
        const tp_edge *edge = &c->edges[k];
        const double voxels = edge->link.state == TP_LINK_KEPT ? gap_m(c, edge) / edge->voxel_m : 0;
        if (voxels > most)
            most = voxels, worst = k;
    }
    return worst;
}

/* With the information matrix as its information, a link's `sigmas` over this are the distance by
 * which the shared points leave their surfaces, in voxels. */
static double sigmas_per_voxel(const tp_edge *edge)
{
    return sqrt(edge->information.weight) * edge->voxel_m;
}

void tp_campaign_measure_links(tp_campaign *c)
{
    for (tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        edge->link.residual_m = is_within_group(c, edge) ? gap_m(c, edge) : NAN;
}

tp_status tp_campaign_solve(tp_campaign *c, tp_pose_graph *graph)
{
    graph->node_count = c->count;
    for (size_t i = 0; i < c->count; i++)
        graph->nodes[i] = (tp_graph_node){c->members[i].T_group_stored, c->members[i].root == i};
    TP_TRY(tp_pose_graph_solve(graph, c->ctx));
    for (size_t i = 0; i < c->count; i++)
        c->members[i].T_group_stored = graph->nodes[i].T_world_node;
    tp_campaign_measure_links(c);
    return TP_OK;
}

/* Returns in `*voxels`, which it takes as the robust scale, the median residual. */
static tp_status solve_at(double *voxels, assembly *a, double widening)
{
    tp_campaign *c = a->c;
    tp_pose_graph *graph = &a->graph;
    graph->link_count = 0, graph->widening = widening;
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        if (edge->link.state == TP_LINK_KEPT) {
            graph->links[graph->link_count] = tp_edge_as_link(edge);
            graph->links[graph->link_count++].robust_sigmas = *voxels * sigmas_per_voxel(edge);
        }
    TP_TRY(tp_campaign_solve(c, graph));
    for (size_t k = 0; k < graph->link_count; k++)
        a->residuals[k] = *voxels * graph->links[k].sigmas / graph->links[k].robust_sigmas;
    *voxels = tp_quantile(a->residuals, graph->link_count, 0.5);
    return TP_OK;
}

static tp_status spread_errors(assembly *a)
{
    double voxels = TP_CAMPAIGN.most_robust_voxels;
    TP_TRY(solve_at(&voxels, a, TP_CAMPAIGN.first_widening));
    voxels = fmin(fmax(TP_CAMPAIGN.robust_medians * voxels, TP_CAMPAIGN.least_robust_voxels),
                  TP_CAMPAIGN.most_robust_voxels);
    return solve_at(&voxels, a, 1);
}

static void lift_bans(tp_campaign *c, tp_link_state kind)
{
    for (size_t k = 0; k < c->edge_count; k++)
        if (c->edges[k].ban == kind)
            c->edges[k].ban = TP_LINK_KEPT;
}

/* A campaign tries many pairs, so some false one passes the verdict narrowly. Bans the weakest edge
 * that does not stand a closer look, if there is one. */
static tp_status ban_doubtful(bool *banned, assembly *a)
{
    tp_campaign *c = a->c;
    tp_edge *weakest = NULL;
    tp_link_state ban = TP_LINK_KEPT;
    for (size_t k = 0; k < c->edge_count && !tp_goes_by_tree(c); k++) {
        tp_edge *edge = &c->edges[k];
        tp_link_state found = TP_LINK_KEPT;
        if (edge->in_forest && edge->link.confidence < TP_DECIDE.sure_confidence &&
            a->votes[1][k] <= edge->strength && (!weakest || edge->strength < weakest->strength))
            TP_TRY(tp_campaign_doubt(&found, c, k));
        if (found != TP_LINK_KEPT)
            weakest = edge, ban = found;
    }
    *banned = weakest != NULL;
    if (weakest)
        weakest->ban = ban;
    return TP_OK;
}

/* Bans one edge at a time, since one false link casts doubt on all the right ones around it. */
static tp_status assemble(assembly *a)
{
    tp_campaign *c = a->c;
    lift_bans(c, TP_LINK_AGAINST_SCANS);
    lift_bans(c, TP_LINK_AGAINST_LOOPS);
    lift_bans(c, TP_LINK_UNCONFIRMED);
    for (;;) {
        TP_TRY(tp_forest_grow(c));
        check_loops(a);
        mark_loops(c);
        TP_TRY(spread_errors(a));
        size_t banned;
        TP_TRY(tp_campaign_verify(&banned, c));
        if (banned != TP_NO_LINK) {
            lift_bans(c, TP_LINK_AGAINST_LOOPS); /* it may be what outvoted them */
            c->edges[banned].ban = TP_LINK_AGAINST_SCANS;
            continue;
        }
        banned = find_outvoted(a);
        banned = banned != TP_NO_LINK ? banned : find_strained(c);
        bool changed = banned != TP_NO_LINK;
        if (changed)
            c->edges[banned].ban = TP_LINK_AGAINST_LOOPS;
        else
            TP_TRY(ban_doubtful(&changed, a));
        if (!changed)
            return TP_OK;
    }
}

tp_status tp_campaign_assemble(tp_campaign *c)
{
    tp_arena scratch = {0};
    assembly a = {
        c,
        {TP_NEW(&scratch, tp_graph_node, c->count),
         .links = TP_NEW(&scratch, tp_graph_link, c->edge_count)},
        TP_NEW(&scratch, double, c->edge_count),
        {TP_NEW(&scratch, double, c->edge_count), TP_NEW(&scratch, double, c->edge_count)}};
    const tp_status status = scratch.failed ? TP_FAIL_MEMORY(c->ctx) : assemble(&a);
    tp_arena_free(&scratch);
    return status;
}
