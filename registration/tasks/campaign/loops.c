/* The misclosures of a survey's loops, and which of its stations something confirms. */
#include "core/disjoint_sets.h"
#include "registration/tasks/campaign/campaign.h"

static double length_of(const tp_campaign *c, const tp_scan_link *link)
{
    return tp_lengthd(
        tp_subd(tp_pose_apply(&link->T_target_source, c->members[link->source].station),
                c->members[link->target].station));
}

/* Chains the pairs' own poses from both ends of the link up to where they meet. */
static tp_loop close_loop(const tp_campaign *c, size_t k)
{
    const tp_scan_link *link = &c->edges[k].link;
    tp_loop loop = {k, 1, .length_m = length_of(c, link)};
    size_t ends[2] = {link->source, link->target};
    tp_pose T_end_source[2] = {tp_pose_identity(), link->T_target_source};
    for (size_t before = ends[0], crossed; (crossed = tp_forest_step(c, ends)) != TP_NO_LINK;
         before = ends[0]) {
        const size_t side = ends[0] == before;
        const tp_scan_link *step = &c->edges[crossed].link;
        T_end_source[side] =
            tp_pose_compose(step->target == ends[side] ? step->T_target_source
                                                       : tp_pose_inverse(step->T_target_source),
                            T_end_source[side]);
        loop.link_count++, loop.length_m += length_of(c, step);
    }
    const tp_pose gap = tp_pose_compose(tp_pose_inverse(T_end_source[0]), T_end_source[1]);
    const tp_vec3d station = c->members[link->source].station;
    loop.misclosure_m = tp_lengthd(tp_subd(tp_pose_apply(&gap, station), station));
    loop.misclosure_radians = tp_pose_angle(gap);
    return loop;
}

/* Whether something other than its links says where the scan is. */
static bool is_tied(const tp_campaign *c, size_t scan)
{
    for (size_t k = 0; k < c->known->control_count; k++)
        if (c->known->control[k].scan == scan && c->result->points[k].state == TP_POINT_FITS)
            return true;
    return c->members[scan].is_fixed ||
           (c->members[scan].is_rough && !c->members[scan].against_rough);
}

static void unite_ends(uint32_t *parents, const tp_scan_link *link)
{
    tp_unite(parents, (uint32_t)link->source, (uint32_t)link->target);
}

/* The way between two tied scans is a loop through the world. What hangs from the rest by a single
 * link is unchecked, whatever loops it has of its own. Without two ties, the rest is the largest
 * part that loops hold together. */
static void check_group(const tp_campaign *c, size_t root, uint32_t *parents, const size_t *sizes)
{
    size_t first = SIZE_MAX, core = root, ties = 0;
    for (size_t i = root; i < c->count; i++) {
        if (c->members[i].root != root)
            continue;
        core = sizes[i] > sizes[core] ? i : core;
        if (!is_tied(c, i))
            continue;
        first = ties++ ? first : i;
        size_t ends[2] = {first, i};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            unite_ends(parents, &c->edges[k].link);
    }
    if (ties < 2 && sizes[core] < 2)
        return;
    const uint32_t checked = tp_find_root(parents, (uint32_t)(ties < 2 ? core : first));
    for (uint32_t i = 0; i < c->count; i++)
        c->result->scans[i].checked |= tp_find_root(parents, i) == checked;
}

tp_status tp_campaign_check(tp_campaign *c)
{
    tp_alignment *a = c->result;
    uint32_t *parents = TP_NEW(&c->arena, uint32_t, c->count);
    size_t *sizes = TP_NEW_ZEROED(&c->arena, size_t, c->count);
    a->loops = TP_NEW(&a->arena, tp_loop, c->edge_count);
    if (c->arena.failed || !a->loops)
        return TP_FAIL_MEMORY(c->ctx);
    for (uint32_t i = 0; i < c->count; i++)
        parents[i] = i;
    for (size_t k = 0; k < c->edge_count; k++) {
        const tp_edge *edge = &c->edges[k];
        if (!edge->link.on_loop || !a->scans[edge->link.source].ok)
            continue;
        unite_ends(parents, &edge->link);
        if (!edge->in_forest)
            a->loops[a->loop_count++] = close_loop(c, k);
    }
    for (uint32_t i = 0; i < c->count; i++)
        sizes[tp_find_root(parents, i)]++;
    for (size_t root = 0; root < c->count && !a->refusal && !c->is_strained; root++)
        if (c->members[root].root == root && a->scans[root].ok)
            check_group(c, root, parents, sizes);
    return TP_OK;
}
