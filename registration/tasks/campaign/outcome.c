/* From the assembled campaign to its result: groups by size, poses in the scans' own frames, and a
 * reason for each scan that is left out. */
#include <string.h>

#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"

enum { PREVIEW_POINTS = 20000 };

static const char *const OBJECTIONS[] = {
    [TP_LINK_AGAINST_LOOPS] = "other links put them elsewhere, as in a repeating scene",
    [TP_LINK_AGAINST_SCANS] = "scans would then stand where others saw empty space",
    [TP_LINK_AMBIGUOUS] = "the scene repeats, and they fit about as well at another pose",
    [TP_LINK_UNCONFIRMED] = "only weakly, and no other link confirms that; add a scan between them",
    [TP_LINK_REJECTED] = "the verdict rejects that pose"};

static const char *name_of(const tp_campaign *c, size_t scan)
{
    return c->source->name(c->source->user, scan);
}

/* Scans that are too poor to register come last, and groups of one size by their first scan. */
static tp_status number_groups(tp_alignment *a, const tp_campaign *c)
{
    tp_ranked *ranked = TP_NEW(&a->arena, tp_ranked, c->count);
    if (!ranked)
        return TP_FAIL_MEMORY(c->ctx);
    for (uint32_t i = 0; i < c->count; i++)
        ranked[i] = (tp_ranked){c->members[i].root == i ? 0 : INFINITY, i};
    for (size_t i = 0; i < c->count; i++)
        ranked[c->members[i].root].key -= c->members[i].view ? 1 : 0;
    tp_sort_ranked(ranked, c->count);
    for (; a->group_count < c->count && ranked[a->group_count].key < INFINITY; a->group_count++)
        a->scans[ranked[a->group_count].item].group = a->group_count;
    for (size_t i = 0; i < c->count; i++)
        a->group_sizes[a->scans[i].group = a->scans[c->members[i].root].group]++;
    return TP_OK;
}

/* The strongest link from the scan's group to another. It was removed, or they would be one. */
static const tp_edge *find_removed_link(const tp_campaign *c, size_t scan)
{
    const tp_edge *best = NULL;
    const size_t root = c->members[scan].root;
    for (size_t k = 0; k < c->edge_count; k++) {
        const tp_edge *edge = &c->edges[k];
        const bool leaves = (c->members[edge->link.source].root == root) !=
                            (c->members[edge->link.target].root == root);
        if (leaves && !edge->link.guided && (!best || edge->strength > best->strength))
            best = edge;
    }
    return best;
}

static const char *explain(tp_alignment *a, const tp_campaign *c, size_t scan)
{
    const tp_member *m = &c->members[scan];
    const size_t group = a->scans[scan].group, size = a->group_sizes[group];
    const tp_edge *removed = find_removed_link(c, scan);
    if (!m->view)
        return tp_arena_printf(&a->arena, "%s", m->miss.reason);
    const char *alone =
        size == 1 ? "no trusted link joins it to another scan"
                  : tp_arena_printf(&a->arena,
                                    "it is one of the %zu scans of group %zu, which no trusted "
                                    "link joins to the largest",
                                    size, group);
    if (!alone)
        return NULL;
    if (removed)
        return tp_arena_printf(&a->arena, "%s: %s seemed to fit %s, but %s", alone,
                               name_of(c, removed->link.source), name_of(c, removed->link.target),
                               OBJECTIONS[removed->link.state]);
    if (size > 1 || m->refusals == 0)
        return tp_arena_printf(&a->arena, "%s; add a scan between them", alone);
    /* The verdict's advice, after the semicolon, is for a pair. */
    return tp_arena_printf(&a->arena, "%s; it came nearest with %s: %.*s", alone,
                           name_of(c, m->nearest_miss), (int)strcspn(m->miss.reason, ";"),
                           m->miss.reason);
}

/* Evenly through the leaves of the tree, and so evenly through space. */
static void take_preview(tp_aligned_scan *scan, tp_arena *arena, const tp_member *m)
{
    const tp_kdtree *tree = &m->view->scan.surface.tree;
    const tp_pose T_scan_stored = tp_pose_inverse(m->T_stored_scan);
    const size_t count = TP_MIN(tree->count, PREVIEW_POINTS);
    scan->station = tp_pose_apply(&T_scan_stored, tp_widen(m->view->visibility.scanner));
    scan->up = tp_pose_turn(&T_scan_stored, (tp_vec3){0, 0, 1});
    scan->preview = (tp_cloud){T_scan_stored.t, TP_NEW(arena, tp_vec3, count), .count = count};
    for (size_t i = 0; scan->preview.points && i < count; i++) {
        const float *at = tree->points[i * tree->count / count].at;
        scan->preview.points[i] = tp_pose_turn(&T_scan_stored, (tp_vec3){at[0], at[1], at[2]});
    }
}

static tp_pose between_scans(const tp_campaign *c, size_t target, size_t source, tp_pose T_stored)
{
    return tp_pose_compose(tp_pose_inverse(c->members[target].T_stored_scan),
                           tp_pose_compose(T_stored, c->members[source].T_stored_scan));
}

static void conclude_scan(tp_alignment *a, const tp_campaign *c, size_t i)
{
    const tp_member *m = &c->members[i];
    tp_aligned_scan *scan = &a->scans[i];
    scan->ok = scan->group == 0 && m->view;
    a->placed += scan->ok;
    scan->reason = scan->ok ? NULL : explain(a, c, i);
    scan->T_group_scan = m->in_world    ? tp_pose_compose(m->T_group_stored, m->T_stored_scan)
                         : m->root == i ? tp_pose_identity()
                                        : between_scans(c, m->root, i, m->T_group_stored);
    if (m->view)
        take_preview(scan, &a->arena, m);
}

tp_status tp_campaign_conclude(tp_alignment *a, const tp_campaign *c)
{
    a->scans = TP_NEW_ZEROED(&a->arena, tp_aligned_scan, c->count);
    a->links = TP_NEW(&a->arena, tp_scan_link, c->edge_count);
    a->group_sizes = TP_NEW_ZEROED(&a->arena, size_t, c->count);
    if (a->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    a->scan_count = c->count, a->link_count = c->edge_count, a->pairs_tried = c->pairs_tried;
    TP_TRY(number_groups(a, c));
    for (size_t i = 0; i < c->count; i++)
        conclude_scan(a, c, i);
    for (size_t k = 0; k < c->edge_count; k++) {
        tp_scan_link *link = &a->links[k];
        *link = c->edges[k].link;
        link->T_target_source = between_scans(c, link->target, link->source, link->T_target_source);
        a->scans[link->source].link_count += link->state == TP_LINK_KEPT;
        a->scans[link->target].link_count += link->state == TP_LINK_KEPT;
    }
    return a->arena.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}
