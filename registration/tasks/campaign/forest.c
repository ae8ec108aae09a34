/* Kruskal's spanning forest over the links. */
#include "core/disjoint_sets.h"
#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"

static void choose_edges(tp_campaign *c, tp_ranked *ranked, uint32_t *parents)
{
    for (uint32_t i = 0; i < c->count; i++)
        parents[i] = i;
    for (uint32_t k = 0; k < c->edge_count; k++)
        ranked[k] = (tp_ranked){(float)-c->edges[k].strength, k};
    tp_sort_ranked(ranked, c->edge_count);
    for (size_t k = 0; k < c->edge_count; k++) {
        tp_edge *edge = &c->edges[ranked[k].item];
        edge->in_forest =
            tp_proves_place(edge) && edge->ban == TP_LINK_KEPT &&
            tp_unite(parents, (uint32_t)edge->link.source, (uint32_t)edge->link.target);
    }
    for (uint32_t i = 0; i < c->count; i++)
        c->members[i].root = tp_find_root(parents, i);
}

/* Half-edge 2k leaves the target of edge k, and 2k + 1 its source. */
typedef struct {
    size_t *first, *next;
} adjacency;

static void list_edges(adjacency out, const tp_campaign *c)
{
    for (size_t i = 0; i < c->count; i++)
        out.first[i] = TP_NO_LINK;
    for (size_t half = 0; half < 2 * c->edge_count; half++) {
        const tp_edge *edge = &c->edges[half / 2];
        size_t *first = &out.first[half % 2 ? edge->link.source : edge->link.target];
        if (edge->in_forest)
            out.next[half] = *first, *first = half;
    }
}

static void chain_poses(tp_campaign *c, adjacency out, size_t *queue)
{
    size_t queued = 0;
    for (size_t i = 0; i < c->count; i++) {
        tp_member *m = &c->members[i];
        if (m->root != i)
            continue;
        m->link_to_parent = TP_NO_LINK, m->depth = 0, m->T_group_stored = tp_pose_identity();
        queue[queued++] = i;
    }
    for (size_t at = 0; at < queued; at++) {
        const tp_member *parent = &c->members[queue[at]];
        for (size_t half = out.first[queue[at]]; half != TP_NO_LINK; half = out.next[half]) {
            if (half / 2 == parent->link_to_parent)
                continue;
            const tp_scan_link *link = &c->edges[half / 2].link;
            tp_member *child =
                &c->members[queue[queued++] = half % 2 ? link->target : link->source];
            child->link_to_parent = half / 2, child->depth = parent->depth + 1;
            child->T_group_stored = tp_pose_compose(
                parent->T_group_stored,
                half % 2 ? tp_pose_inverse(link->T_target_source) : link->T_target_source);
        }
    }
}

tp_status tp_forest_grow(tp_campaign *c)
{
    tp_arena scratch = {0};
    tp_ranked *ranked = TP_NEW(&scratch, tp_ranked, c->edge_count);
    adjacency out = {TP_NEW(&scratch, size_t, c->count),
                     TP_NEW(&scratch, size_t, 2 * c->edge_count)};
    uint32_t *parents = TP_NEW(&scratch, uint32_t, c->count);
    size_t *queue = TP_NEW(&scratch, size_t, c->count);
    const tp_status status = scratch.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
    if (status == TP_OK) {
        choose_edges(c, ranked, parents);
        list_edges(out, c);
        chain_poses(c, out, queue);
    }
    tp_arena_free(&scratch);
    return status;
}

size_t tp_forest_step(const tp_campaign *c, size_t ends[2])
{
    if (ends[0] == ends[1])
        return TP_NO_LINK;
    size_t *deeper = &ends[c->members[ends[1]].depth > c->members[ends[0]].depth];
    const size_t crossed = c->members[*deeper].link_to_parent;
    const tp_scan_link *link = &c->edges[crossed].link;
    *deeper = link->source == *deeper ? link->target : link->source;
    return crossed;
}
