/* Sparse or distorted scans give links that disagree, each having fitted another part of them, and
 * a chain of such links bends. Such a campaign gets one ICP over all its scans: every overlapping
 * pair takes a single step from the common poses, and the pose graph reconciles the steps. */
#include "core/statistics.h"
#include "core/threads/jobs.h"
#include "geometry/adjustment/pose_graph.h"
#include "geometry/icp.h"
#include "registration/pipeline/refine.h"
#include "registration/tasks/campaign/campaign.h"

/* This works on whole voxels, so it would only blur links whose residuals are smaller. */
static const double LEAST_RESIDUAL_VOXELS = 0.06;
/* A scan's neighbours, by their order of distance. The far ones keep the chain straight. */
static const size_t PARTNER_RANKS[] = {0, 1, 3, 6, 9, 14, 21};
enum {
    LINKED_NEIGHBOURS = TP_COUNT(PARTNER_RANKS),
    RANKED = 22,
    ROUNDS = 5,
    FEWEST_SHARED_POINTS = 150
};
static const float REACH_VOXELS = 1.5f, SPARE_REACH_VOXELS = 0.3f;

typedef struct {
    tp_campaign *c;
    tp_pose_graph graph;
} polishing;

static tp_icp_clouds clouds_of(const tp_campaign *c, const tp_graph_link *link)
{
    return tp_coarse_clouds(c->members[link->source].view, c->members[link->target].view);
}

/* Leaves the link without information if its scans share too little. */
static tp_status weigh(void *user, size_t k, tp_context *ctx)
{
    const polishing *p = user;
    tp_graph_link *link = &p->graph.links[k];
    const tp_pose T = tp_assembled_pose(p->c, link->target, link->source);
    const tp_information held = tp_icp_information(
        &T, clouds_of(p->c, link), REACH_VOXELS * p->c->members[link->target].voxel_m);
    if (held.weight >= FEWEST_SHARED_POINTS)
        link->centre = held.centre, link->information = held.H;
    return tp_check_cancelled(ctx);
}

static tp_status step(void *user, size_t k, tp_context *ctx)
{
    const polishing *p = user;
    tp_graph_link *link = &p->graph.links[k];
    const float voxel_m = p->c->members[link->target].voxel_m;
    const tp_icp_schedule once = {REACH_VOXELS * voxel_m,
                                  (REACH_VOXELS - SPARE_REACH_VOXELS) * voxel_m, .iterations = 1};
    link->T_target_source = tp_assembled_pose(p->c, link->target, link->source);
    return tp_icp(&link->T_target_source, clouds_of(p->c, link), once, ctx);
}

static tp_status choose_pairs(polishing *p)
{
    const tp_campaign *c = p->c;
    tp_graph_link *links = p->graph.links;
    size_t count = 0;
    for (size_t scan = 0; scan < c->count; scan++) {
        tp_neighbour near[RANKED];
        const size_t found = tp_campaign_neighbours(near, RANKED, c, scan);
        for (size_t k = 0; k < LINKED_NEIGHBOURS && PARTNER_RANKS[k] < found; k++)
            links[count++] = (tp_graph_link){near[PARTNER_RANKS[k]].index, .source = scan};
    }
    /* Whatever else holds a group together. */
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        if (edge->link.state == TP_LINK_KEPT)
            links[count++] = (tp_graph_link){edge->link.target, .source = edge->link.source};
    TP_TRY(tp_run_jobs(&(tp_jobs){weigh, p, .count = count}, c->ctx));
    for (size_t k = 0; k < count; k++)
        if (links[k].information.at[0][0] > 0)
            links[p->graph.link_count++] = links[k];
    return TP_OK;
}

static tp_status polish(polishing *p)
{
    tp_campaign *c = p->c;
    TP_TRY(choose_pairs(p));
    for (size_t round = 0; round < ROUNDS; round++) {
        TP_TRY(tp_report_fraction(c->ctx, "refining all scans together", (double)round / ROUNDS));
        TP_TRY(tp_run_jobs(&(tp_jobs){step, p, .count = p->graph.link_count}, c->ctx));
        TP_TRY(tp_campaign_solve(c, &p->graph));
    }
    return tp_report_fraction(c->ctx, "refining all scans together", 1);
}

/* The median of the links that lie on loops; the others have none. NaN if there are no loops. */
static double residual_voxels(const tp_campaign *c, double *scratch)
{
    size_t count = 0;
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        if (edge->link.on_loop)
            scratch[count++] = edge->link.residual_m / edge->voxel_m;
    return tp_quantile(scratch, count, 0.5);
}

tp_status tp_campaign_polish(tp_campaign *c)
{
    tp_arena scratch = {0};
    double *residuals = TP_NEW(&scratch, double, c->edge_count);
    polishing p = {
        c,
        {TP_NEW(&scratch, tp_graph_node, c->count),
         .links = TP_NEW(&scratch, tp_graph_link, LINKED_NEIGHBOURS * c->count + c->edge_count)}};
    tp_status status = scratch.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
    if (status == TP_OK && residual_voxels(c, residuals) > LEAST_RESIDUAL_VOXELS)
        status = polish(&p);
    tp_arena_free(&scratch);
    return status;
}
