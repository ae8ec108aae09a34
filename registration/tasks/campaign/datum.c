/* Which groups can be put into the world, and about where. Groups that have rough poses form one
 * block in the frame of those; any other is a block of its own. A block is placed by a fixed scan,
 * by being the world's frame already, or by enough control. */
#include "geometry/level.h"
#include "registration/tasks/campaign/network.h"

typedef struct {
    tp_survey_network *n;
    size_t *block; /* of each scan: its root, or the count of scans for the rough block */
    tp_pose *T_block_stored;
    tp_vec3d *places; /* of the known points, in their blocks */
    bool *chosen;
} placing;

/* A scan that has no link would be no better than its rough pose, and so is left out. */
static tp_status form_blocks(placing *p)
{
    const tp_campaign *c = p->n->c;
    for (size_t root = 0; root < c->count; root++) {
        tp_pose T_block_group = tp_pose_identity();
        bool is_rough = false;
        if (c->members[root].root != root)
            continue;
        if (c->members[root].is_fixed || tp_group_size(c, root) > 1)
            TP_TRY(tp_fit_rough_frame(&T_block_group, &is_rough, c, root));
        for (size_t i = root; i < c->count; i++)
            if (c->members[i].root == root) {
                p->block[i] = is_rough ? c->count : root;
                p->T_block_stored[i] = tp_pose_compose(T_block_group, c->members[i].T_group_stored);
            }
    }
    return TP_OK;
}

static void place(placing *p, size_t block, tp_pose T_world_block)
{
    tp_survey_network *n = p->n;
    for (size_t i = 0; i < n->c->count; i++)
        if (p->block[i] == block && n->c->members[i].view) {
            n->placed[i] = true;
            n->graph.nodes[i].T_world_node = tp_pose_compose(T_world_block, p->T_block_stored[i]);
        }
    if (block == n->c->count)
        n->graph.nodes[block].T_world_node = T_world_block;
}

static void place_by_scan(placing *p, size_t scan, tp_pose T_world_scan)
{
    const tp_pose T_block_scan =
        tp_pose_compose(p->T_block_stored[scan], p->n->c->members[scan].T_stored_scan);
    place(p, p->block[scan], tp_pose_compose(T_world_scan, tp_pose_inverse(T_block_scan)));
}

static tp_vec3d up_in_block(const placing *p, size_t scan)
{
    const tp_campaign *c = p->n->c;
    const tp_pose T_block_scan =
        tp_pose_compose(p->T_block_stored[scan], c->members[scan].T_stored_scan);
    return tp_pose_rotate(&T_block_scan, c->known->scans[scan].up);
}

/* `scan` is any of the block. */
static void place_by_control(placing *p, size_t scan)
{
    tp_survey_network *n = p->n;
    const tp_known *known = n->c->known;
    for (size_t k = 0; k < known->control_count; k++) {
        const tp_control_point *point = &known->control[k];
        p->chosen[k] = n->used[k] && p->block[point->scan] == p->block[scan];
        p->places[k] =
            tp_pose_apply(&p->T_block_stored[point->scan], tp_point_in_stored(n->c, point));
    }
    if (!tp_control_fixes(known, p->chosen))
        return;
    place(p, p->block[scan], tp_fit_control(p->chosen, known, p->places, up_in_block(p, scan)));
    const bool enough_is_left = tp_control_fixes(known, p->chosen);
    for (size_t k = 0; enough_is_left && k < known->control_count; k++)
        if (p->block[known->control[k].scan] == p->block[scan])
            n->used[k] = p->chosen[k];
}

static void place_largest(placing *p)
{
    tp_survey_network *n = p->n;
    const tp_campaign *c = n->c;
    size_t most = 0;
    for (size_t root = 0; root < c->count; root++)
        if (c->members[root].root == root && tp_group_size(c, root) > most)
            most = tp_group_size(c, root), n->first = root;
    if (most == 0)
        return;
    const tp_member *first = &c->members[n->first];
    place_by_scan(p, n->first,
                  first->in_world   ? tp_pose_compose(first->T_world_stored, first->T_stored_scan)
                  : c->known->level ? tp_pose_levelling(tp_narrow(c->known->scans[n->first].up))
                                    : tp_pose_identity());
}

static tp_datum datum_of(const tp_campaign *c)
{
    const tp_known *known = c->known;
    for (size_t i = 0; known->scans && i < c->count; i++)
        if (known->scans[i].is_fixed)
            return TP_DATUM_FIXED;
    if (tp_has_control(known))
        return TP_DATUM_CONTROL;
    return known->rough_is_world ? TP_DATUM_ROUGH : TP_DATUM_FIRST_SCAN;
}

static void place_blocks(placing *p)
{
    tp_survey_network *n = p->n;
    const tp_campaign *c = n->c;
    if (c->result->datum == TP_DATUM_FIRST_SCAN) {
        place_largest(p);
        return;
    }
    if (c->known->rough_is_world)
        place(p, c->count, tp_pose_identity());
    for (size_t i = 0; i < c->count; i++)
        if (!n->placed[i] && c->members[i].is_fixed)
            place_by_scan(p, i, c->known->scans[i].T_world_scan);
    for (size_t i = 0; i < c->count; i++)
        if (!n->placed[i] && c->members[i].root == i && c->members[i].view)
            place_by_control(p, i);
}

tp_status tp_network_place(tp_survey_network *n)
{
    const tp_campaign *c = n->c;
    const tp_known *known = c->known;
    placing p = {n, TP_NEW(&n->arena, size_t, c->count), TP_NEW(&n->arena, tp_pose, c->count),
                 TP_NEW(&n->arena, tp_vec3d, known->control_count),
                 TP_NEW(&n->arena, bool, known->control_count)};
    if (n->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; i <= c->count; i++)
        n->graph.nodes[i] = (tp_graph_node){tp_pose_identity(), true};
    for (size_t k = 0; k < known->control_count; k++)
        n->used[k] = !known->control[k].is_check && c->members[known->control[k].scan].view;
    c->result->datum = datum_of(c);
    TP_TRY(form_blocks(&p));
    place_blocks(&p);
    for (size_t k = 0; k < known->control_count; k++)
        n->used[k] &= n->placed[known->control[k].scan];
    return TP_OK;
}
