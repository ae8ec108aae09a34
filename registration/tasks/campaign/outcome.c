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
    [TP_LINK_REJECTED] = "the verdict rejects that pose",
    [TP_LINK_AGAINST_POSES] =
        "their rough poses put them elsewhere, and no scan tells which is right"};

static const char *const UNHELD[] = {
    [TP_DATUM_FIXED] = "no trusted link joins its group to a fixed scan",
    [TP_DATUM_ROUGH] = "no scan of its group has a rough pose that holds",
    [TP_DATUM_CONTROL] = "its group has too little control to fix it; the other points are in "
                         "scans that no link joins to it"};

/* The world comes first. Scans that are too poor to register come last, and groups of one size by
 * their first scan. */
static tp_status number_groups(tp_alignment *a, const tp_campaign *c)
{
    tp_ranked *ranked = TP_NEW(&a->arena, tp_ranked, c->count);
    if (!ranked)
        return TP_FAIL_MEMORY(c->ctx);
    size_t others = 0;
    for (uint32_t i = 0; i < c->count; i++)
        if (a->scans[i].ok)
            a->group_count = 1;
        else if (c->members[i].root == i)
            ranked[others++] = (tp_ranked){-(float)tp_group_size(c, i), i};
    tp_sort_ranked(ranked, others);
    for (size_t k = 0; k < others; k++)
        a->scans[ranked[k].item].group = a->group_count++;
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
    if (group == 0 && a->refusal)
        return a->refusal;
    if (group == 0 && size > 1)
        return UNHELD[a->datum];
    const char *alone =
        size == 1 ? m->is_rough
                        ? "it has only its rough pose: no trusted link joins it to another scan"
                        : "no trusted link joins it to another scan"
                  : tp_arena_printf(&a->arena,
                                    "it is one of the %zu scans of group %zu, which no trusted "
                                    "link joins to the %s",
                                    size, group,
                                    a->datum == TP_DATUM_FIRST_SCAN ? "largest" : "placed ones");
    if (!alone)
        return NULL;
    if (removed)
        return tp_arena_printf(&a->arena, "%s: %s seemed to fit %s, but %s", alone,
                               tp_name_of(c, removed->link.source),
                               tp_name_of(c, removed->link.target),
                               OBJECTIONS[removed->link.state]);
    if (size > 1 || m->refusals == 0)
        return tp_arena_printf(&a->arena, "%s; add a scan between them", alone);
    /* The verdict's advice, after the semicolon, is for a pair. */
    return tp_arena_printf(&a->arena, "%s; it came nearest with %s: %.*s", alone,
                           tp_name_of(c, m->nearest_miss), (int)strcspn(m->miss.reason, ";"),
                           m->miss.reason);
}

/* Evenly through the leaves of the tree, and so evenly through space. */
static void take_preview(tp_aligned_scan *scan, tp_arena *arena, const tp_member *m)
{
    const tp_kdtree *tree = &m->view->scan.surface.tree;
    const tp_pose T_scan_stored = tp_pose_inverse(m->T_stored_scan);
    const size_t count = TP_MIN(tree->count, PREVIEW_POINTS);
    scan->station = tp_pose_apply(&T_scan_stored, m->station);
    scan->station_is_origin = m->station_is_origin;
    scan->up = tp_pose_turn(&T_scan_stored, (tp_vec3){0, 0, 1});
    scan->preview = (tp_cloud){T_scan_stored.t, TP_NEW(arena, tp_vec3, count), .count = count};
    for (size_t i = 0; scan->preview.points && i < count; i++) {
        const size_t place = i * tree->count / count;
        const float at[] = {tree->columns[0][place], tree->columns[1][place],
                            tree->columns[2][place]};
        scan->preview.points[i] = tp_pose_turn(&T_scan_stored, (tp_vec3){at[0], at[1], at[2]});
    }
}

static tp_pose between_scans(const tp_campaign *c, size_t target, size_t source, tp_pose T_stored)
{
    return tp_pose_compose(tp_pose_inverse(c->members[target].T_stored_scan),
                           tp_pose_compose(T_stored, c->members[source].T_stored_scan));
}

/* A pose that was given is returned to its last digit. */
static tp_pose pose_of(const tp_campaign *c, size_t i)
{
    const tp_member *m = &c->members[i];
    const bool is_first = m->root == i && c->result->datum == TP_DATUM_FIRST_SCAN;
    if (m->is_fixed)
        return c->known->scans[i].T_world_scan;
    if (m->in_world && (!is_first || c->known->level || tp_is_published(c)))
        return tp_pose_compose(m->T_world_stored, m->T_stored_scan);
    return m->root == i ? tp_pose_identity() : between_scans(c, m->root, i, m->T_group_stored);
}

static bool is_against_poses(const tp_campaign *c, const tp_edge *edge, size_t scan)
{
    const tp_scan_link *link = &edge->link;
    return link->state == TP_LINK_AGAINST_POSES && !edge->is_aliased &&
           (link->source == scan || link->target == scan) &&
           c->members[link->source].root != c->members[link->target].root;
}

/* What a surveyor must know of a scan's given pose. */
static void note_pose(const tp_campaign *c, size_t i)
{
    const tp_member *m = &c->members[i];
    const tp_alignment *a = c->result;
    if (m->against_rough)
        tp_campaign_note(c, "%s: the scans contradict its rough pose, which is not used",
                         tp_name_of(c, i));
    if (m->root != i || tp_is_published(c))
        return;
    const bool alone = tp_group_size(c, i) == 1;
    for (const tp_edge *edge = c->edges; alone && edge < c->edges + c->edge_count; edge++)
        if (is_against_poses(c, edge, i)) {
            tp_campaign_note(c, "%s: it fits %s, but not where their given poses put them",
                             tp_name_of(c, i),
                             tp_name_of(c, edge->link.source + edge->link.target - i));
            break;
        }
    size_t first = 0;
    while (first < i && a->scans[first].group != 0)
        first++;
    if (a->scans[i].ok && first < i)
        tp_campaign_note(c,
                         "no link joins %s%s to %s: only their given poses or control say how they "
                         "lie to each other",
                         tp_name_of(c, i), alone ? "" : " and the scans linked to it",
                         tp_name_of(c, first));
}

static void conclude_scan(tp_alignment *a, const tp_campaign *c, size_t i)
{
    const tp_member *m = &c->members[i];
    tp_aligned_scan *scan = &a->scans[i];
    scan->ok &= !a->refusal;
    a->placed += scan->ok;
    scan->reason = scan->ok ? NULL : explain(a, c, i);
    scan->T_group_scan = pose_of(c, i);
    note_pose(c, i);
    if (m->view)
        take_preview(scan, &a->arena, m);
}

tp_status tp_campaign_conclude(const tp_campaign *c)
{
    tp_alignment *a = c->result;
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
        if (link->origin == TP_BY_HAND && link->state != TP_LINK_KEPT)
            tp_campaign_note(c, "the link from %s to %s is not used: %s",
                             tp_name_of(c, link->source), tp_name_of(c, link->target),
                             OBJECTIONS[link->state]);
    }
    return a->arena.failed || a->findings.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}
