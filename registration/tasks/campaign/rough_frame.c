/* Where rough poses put a group, and whether the scans bear that out. That a group also fits
 * elsewhere says nothing against them: it may be another storey. Only conflicts do. */
#include <stdlib.h>

#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

tp_graph_link tp_rough_link(const tp_campaign *c, size_t frame, size_t scan)
{
    const tp_member *m = &c->members[scan];
    tp_graph_link link =
        tp_graph_prior(scan, m->T_rough_stored, m->station,
                       tp_diagonal_information(c->known->within_radians / TP_CAMPAIGN.rough_sigmas,
                                               c->known->within_m / TP_CAMPAIGN.rough_sigmas));
    link.target = frame, link.robust_sigmas = 2 * TP_CAMPAIGN.rough_sigmas;
    return link;
}

tp_status tp_fit_rough_frame(tp_pose *T_rough_group, bool *found, const tp_campaign *c, size_t root)
{
    tp_graph_node group = {tp_pose_identity(), false};
    tp_pose_graph graph = {&group, tp_alloc(c->count, sizeof *graph.links), .node_count = 1};
    if (!graph.links)
        return TP_FAIL_MEMORY(c->ctx);
    for (size_t i = root; i < c->count; i++) {
        const tp_member *m = &c->members[i];
        if (m->root != root || !m->is_rough)
            continue;
        tp_graph_link *link = &graph.links[graph.link_count++];
        *link = tp_rough_link(c, TP_GRAPH_WORLD, i);
        link->source = 0;
        link->T_target_source =
            tp_pose_compose(m->T_rough_stored, tp_pose_inverse(m->T_group_stored));
        if (graph.link_count == 1 || m->is_fixed)
            group.T_world_node = link->T_target_source;
        group.fixed |= m->is_fixed && c->known->rough_is_world;
        link->robust_sigmas = 0; /* the group's links have allowed each of them */
    }
    *found = graph.link_count > 0;
    const tp_status status = tp_pose_graph_solve(&graph, c->ctx);
    *T_rough_group = group.T_world_node;
    free(graph.links);
    return status;
}

typedef struct {
    tp_pose T_rough_group;
    bool is_rough;
    size_t rank; /* of two groups that conflict, the lower is wrong */
} group;

static tp_pose rough_place(const tp_campaign *c, const group *groups, size_t scan)
{
    return tp_pose_compose(groups[c->members[scan].root].T_rough_group,
                           c->members[scan].T_group_stored);
}

static bool outranks(const group *groups, size_t a, size_t b)
{
    return groups[a].is_rough &&
           (groups[a].rank > groups[b].rank || (groups[a].rank == groups[b].rank && a < b));
}

/* The nearest scan of a group that outranks this scan's; SIZE_MAX if there is none. */
static size_t find_witness(const tp_campaign *c, const group *groups, size_t scan)
{
    size_t nearest = SIZE_MAX;
    for (size_t i = 0; i < c->count; i++)
        if (c->members[i].is_rough && outranks(groups, c->members[i].root, c->members[scan].root) &&
            (nearest == SIZE_MAX ||
             tp_rough_distance_m(c, scan, i) < tp_rough_distance_m(c, scan, nearest)))
            nearest = i;
    return nearest;
}

static double conflicts_after(const tp_campaign *c, const group *groups, size_t root,
                              tp_vec3d shift)
{
    double agreeing = 0, conflicts = 0;
    for (size_t i = root; i < c->count; i++) {
        const size_t witness = c->members[i].root == root && c->members[i].is_rough
                                   ? find_witness(c, groups, i)
                                   : SIZE_MAX;
        if (witness == SIZE_MAX)
            continue;
        tp_pose T = rough_place(c, groups, i);
        T.t = tp_addd(T.t, shift);
        T = tp_pose_compose(tp_pose_inverse(rough_place(c, groups, witness)), T);
        const tp_verification_features seen =
            tp_verify_pose(c->members[i].view, c->members[witness].view, &T, (tp_matches){0});
        agreeing += seen.agreeing, conflicts += seen.conflicts;
    }
    return tp_conflict_share(agreeing, conflicts);
}

static bool fits_elsewhere(const tp_campaign *c, size_t root)
{
    for (const tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        if (edge->ban == TP_LINK_AGAINST_POSES && !edge->is_aliased &&
            (c->members[edge->link.source].root == root) !=
                (c->members[edge->link.target].root == root))
            return true;
    return false;
}

/* It must conflict wherever within their allowance the rough poses put it. */
static bool is_contradicted(const tp_campaign *c, const group *groups, size_t root)
{
    const double most =
        fits_elsewhere(c, root) ? TP_CAMPAIGN.most_weak_conflicts : TP_CAMPAIGN.most_conflicts;
    for (size_t k = 0; k < 7; k++) {
        const size_t axis = (k + 1) / 2;
        const tp_vec3d shift = tp_scaled((tp_vec3d){axis == 1, axis == 2, axis == 3},
                                         k % 2 ? c->known->within_m : -c->known->within_m);
        if (conflicts_after(c, groups, root, shift) <= most)
            return false;
    }
    return true;
}

static void give_up(tp_campaign *c, size_t root)
{
    for (tp_member *m = c->members; m < c->members + c->count; m++)
        if (m->root == root && m->is_rough)
            m->is_rough = false, m->against_rough = true;
    for (tp_edge *edge = c->edges; edge < c->edges + c->edge_count; edge++)
        if (edge->ban == TP_LINK_AGAINST_POSES &&
            !tp_are_rough(c, edge->link.source, edge->link.target))
            edge->ban = TP_LINK_KEPT;
}

static tp_status test_groups(bool *changed, tp_campaign *c, group *groups)
{
    for (size_t i = 0; i < c->count; i++) {
        if (c->members[i].root == i)
            TP_TRY(tp_fit_rough_frame(&groups[i].T_rough_group, &groups[i].is_rough, c, i));
        groups[c->members[i].root].rank +=
            c->members[i].is_fixed ? c->count : c->members[i].is_rough;
    }
    for (size_t root = 0; root < c->count; root++) {
        TP_TRY(tp_check_cancelled(c->ctx));
        if (groups[root].is_rough && groups[root].rank < c->count &&
            is_contradicted(c, groups, root)) {
            give_up(c, root);
            *changed = true;
        }
    }
    return *changed ? tp_campaign_assemble(c) : TP_OK;
}

tp_status tp_campaign_test_rough(bool *changed, tp_campaign *c)
{
    *changed = false;
    group *groups = tp_alloc_zeroed(c->count, sizeof *groups);
    const tp_status status = groups ? test_groups(changed, c, groups) : TP_FAIL_MEMORY(c->ctx);
    free(groups);
    return status;
}
