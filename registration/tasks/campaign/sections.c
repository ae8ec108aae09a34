/* Sections through the overlaps, in which a person can see whether the scans agree. */
#include "registration/tasks/campaign/campaign.h"

static const float THICKNESS_VOXELS = 2, REACH_VOXELS = 40, MOST_WALL_SLOPE = 0.2f;
static const float BROAD_VOXELS = 8, NARROW_COST = 100;

/* Whether the surface goes on in its plane to both sides and upwards, as that of a van does not. */
static bool is_broad(const tp_view *view, tp_vec3 at, tp_vec3 normal)
{
    const float voxel_m = view->scan.voxel_m, reach_m = BROAD_VOXELS * voxel_m;
    const tp_vec3 up = {0, 0, reach_m}, along = tp_cross(up, normal),
                  steps[] = {along, tp_scale(along, -1), up};
    for (size_t k = 0; k < TP_COUNT(steps); k++) {
        tp_neighbour near;
        if (!tp_kdtree_nearest(&near, &view->scan.surface.tree, tp_add(at, steps[k]), 1, voxel_m))
            return false;
    }
    return true;
}

/* The flat and upright place of the target that the source saw too, nearest to both scanners. Its
 * normal points towards them. False if there is none. */
static bool find_wall(tp_vec3 *at, tp_vec3 *normal, const tp_campaign *c, const tp_scan_link *link)
{
    const tp_view *source = c->members[link->source].view, *target = c->members[link->target].view;
    const tp_pose T = tp_assembled_pose(c, link->source, link->target), back = tp_pose_inverse(T);
    const tp_vec3 scanners[] = {target->visibility.scanner,
                                tp_pose_move(&back, source->visibility.scanner)};
    float least = INFINITY;
    for (size_t i = 0; i < target->sample.upright; i++) {
        const tp_vec3 p = target->sample.points.at[i];
        const tp_local_shape shape = target->sample.shapes[i];
        if (!(tp_is_flat(shape) && fabsf(shape.normal.z) < MOST_WALL_SLOPE))
            continue;
        const float cost = (tp_distance2(p, scanners[0]) + tp_distance2(p, scanners[1])) *
                           (0.05f + shape.thickness) *
                           (is_broad(target, p, shape.normal) ? 1 : NARROW_COST);
        tp_neighbour near;
        if (cost < least && tp_kdtree_nearest(&near, &source->scan.surface.tree,
                                              tp_pose_move(&T, p), 1, target->scan.voxel_m / 2)) {
            least = cost, *at = p;
            *normal =
                tp_scale(shape.normal, copysignf(1, tp_dot(shape.normal, tp_sub(scanners[0], p))));
        }
    }
    return least < INFINITY;
}

static bool lies_in(const tp_wall_section *s, tp_vec3 p)
{
    return fabsf(p.y) < s->thickness_m / 2 &&
           fmaxf(fabsf(p.x), fabsf(p.z)) < REACH_VOXELS * s->voxel_m;
}

static void add_scan(tp_wall_section *s, const tp_campaign *c, size_t scan,
                     const tp_pose *T_section_group)
{
    for (size_t k = 0; k < s->count; k++)
        if (s->scans[k] == scan)
            return;
    const tp_points points = c->members[scan].prepared.points;
    const tp_pose T = tp_pose_compose(*T_section_group, c->members[scan].T_group_stored);
    size_t count = 0;
    for (size_t i = 0; i < points.count; i++)
        count += lies_in(s, tp_pose_move(&T, points.at[i]));
    tp_cloud cut = {.points = TP_NEW(&c->result->arena, tp_vec3, count)};
    for (size_t i = 0; cut.points && i < points.count; i++)
        if (lies_in(s, tp_pose_move(&T, points.at[i])))
            cut.points[cut.count++] = tp_pose_move(&T, points.at[i]);
    if (cut.count)
        s->scans[s->count] = scan, s->clouds[s->count++] = cut;
}

static void cut_section(const tp_campaign *c, size_t k)
{
    const tp_scan_link *link = &c->edges[k].link;
    const tp_member *target = &c->members[link->target];
    tp_vec3 at = {0}, normal = {0};
    if (!find_wall(&at, &normal, c, link))
        return;
    tp_wall_section *s = &c->result->sections[c->result->section_count++];
    *s = (tp_wall_section){k, tp_pose_apply(&target->T_world_stored, tp_widen(at)), target->voxel_m,
                           .thickness_m = THICKNESS_VOXELS * target->voxel_m};
    const tp_pose T_section_group = tp_pose_inverse(
        tp_pose_compose(target->T_group_stored,
                        tp_pose_from_euler(0, 0, atan2f(normal.y, normal.x), tp_widen(at))));
    tp_neighbour near[TP_SECTION_SCANS];
    const size_t count = tp_campaign_neighbours(near, TP_SECTION_SCANS, c, link->source);
    add_scan(s, c, link->source, &T_section_group);
    add_scan(s, c, link->target, &T_section_group);
    for (size_t i = 0; i < count && s->count < TP_SECTION_SCANS; i++)
        add_scan(s, c, near[i].index, &T_section_group);
}

tp_status tp_campaign_cut_sections(const tp_campaign *c)
{
    tp_alignment *a = c->result;
    bool *shown = TP_NEW_ZEROED(&a->arena, bool, c->count);
    while (shown && a->section_count < TP_MOST_SECTIONS) {
        const tp_edge *worst = NULL;
        for (const tp_edge *e = c->edges; e < c->edges + c->edge_count; e++)
            if (e->link.state == TP_LINK_KEPT && a->scans[e->link.source].ok &&
                !(shown[e->link.source] && shown[e->link.target]) &&
                (!worst || e->link.residual_m > worst->link.residual_m))
                worst = e;
        if (!worst)
            break;
        shown[worst->link.source] = shown[worst->link.target] = true;
        cut_section(c, (size_t)(worst - c->edges));
    }
    return a->arena.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}
