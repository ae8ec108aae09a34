/* Section 2.2.3 of the semantic paper: all pairs are matched, those of the minimum spanning tree
 * are refined, and the poses are chained from the scan of most edges. The verdict only labels. */
#include <stdlib.h>

#include "core/disjoint_sets.h"
#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"

/* Leaves only the tree's pairs among the jobs. */
static tp_status choose_tree(tp_pair_jobs *jobs, tp_campaign *c)
{
    tp_ranked *ranked = TP_NEW(&c->arena, tp_ranked, jobs->count);
    tp_pair_job *all = TP_NEW(&c->arena, tp_pair_job, jobs->count);
    uint32_t *parents = TP_NEW(&c->arena, uint32_t, c->count);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    for (uint32_t i = 0; i < c->count; i++)
        parents[i] = i;
    for (uint32_t k = 0; k < jobs->count; k++) {
        all[k] = jobs->at[k];
        ranked[k] = (tp_ranked){-tp_pair_of(c, all[k].source, all[k].target)->promise, k};
    }
    const size_t count = jobs->count;
    tp_sort_ranked(ranked, count);
    jobs->count = 0;
    for (size_t k = 0; k < count && ranked[k].key < 0; k++) {
        const tp_pair_job job = all[ranked[k].item];
        if (tp_unite(parents, (uint32_t)job.source, (uint32_t)job.target))
            jobs->at[jobs->count++] = job;
    }
    return TP_OK;
}

static size_t degree_of(const tp_campaign *c, size_t scan)
{
    size_t degree = 0;
    for (size_t k = 0; k < c->edge_count; k++)
        degree += c->edges[k].link.source == scan || c->edges[k].link.target == scan;
    return degree;
}

/* The whole tree gives the poses. The groups are what is left of it without the rejected edges. */
static tp_status chain(tp_campaign *c)
{
    size_t *anchors = TP_NEW(&c->arena, size_t, c->count);
    tp_pose *poses = TP_NEW(&c->arena, tp_pose, c->count);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    TP_TRY(tp_forest_grow(c));
    for (size_t i = 0; i < c->count; i++) {
        const size_t root = c->members[i].root;
        if (root == i || degree_of(c, i) > degree_of(c, anchors[root]))
            anchors[root] = i;
    }
    for (size_t i = 0; i < c->count; i++) {
        const size_t anchor = anchors[c->members[i].root];
        poses[i] = tp_pose_compose(tp_pose_inverse(c->members[anchor].T_stored_scan),
                                   tp_assembled_pose(c, anchor, i));
    }
    for (tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        edge->ban = edge->link.state;
    TP_TRY(tp_forest_grow(c));
    for (size_t i = 0; i < c->count; i++)
        c->members[i].T_world_stored = poses[i], c->members[i].in_world = true;
    return TP_OK;
}

static tp_status link_tree(tp_campaign *c, tp_pair_jobs *jobs)
{
    for (size_t i = 0; i < c->count; i++)
        for (size_t j = 0; c->members[i].view && j < i; j++)
            if (c->members[j].view)
                TP_TRY(tp_pair_jobs_add(jobs, (tp_pair_job){i, j, .stage = TP_STAGE_ALL}, c->ctx));
    TP_TRY(tp_campaign_screen(c, jobs->at, jobs->count));
    TP_TRY(choose_tree(jobs, c));
    TP_TRY(tp_campaign_try(c, jobs->at, jobs->count));
    return chain(c);
}

tp_status tp_campaign_link_as_published(tp_campaign *c)
{
    tp_pair_jobs jobs = {0};
    const tp_status status = link_tree(c, &jobs);
    free(jobs.at);
    return status;
}
