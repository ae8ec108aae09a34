#include "train/descriptor/links.h"

#include <stdlib.h>

#include "geometry/kdtree.h"
#include "registration/tasks/pair/register.h"

tp_status tp_links_add(tp_linked_scans *scans, tp_link link, tp_context *ctx)
{
    TP_TRY(tp_reserve(&scans->links, &scans->capacity, scans->link_count + 1, sizeof link, ctx));
    scans->links[scans->link_count++] = link;
    return TP_OK;
}

tp_status tp_links_add_posed(tp_linked_scans *scans, size_t source, size_t target, tp_context *ctx)
{
    const tp_pose T = tp_dataset_relative_pose(scans->set, source, target);
    return tp_links_add(scans, (tp_link){source, target, T}, ctx);
}

static tp_status link_nearest(tp_linked_scans *scans, tp_arena *scratch, size_t neighbours,
                              tp_context *ctx)
{
    const tp_dataset_scan *all = scans->set->scans + scans->first;
    tp_vec3 *stations = TP_NEW(scratch, tp_vec3, scans->count);
    tp_neighbour *near = TP_NEW(scratch, tp_neighbour, neighbours + 1);
    if (scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < scans->count; i++) {
        stations[i] = tp_narrow(tp_subd(all[i].T_world_scan.t, all[0].T_world_scan.t));
        stations[i].z += 1e-4f * (float)i; /* scans stored in one frame then pair by their order */
    }
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, scratch, stations, scans->count, ctx));
    for (size_t i = 0; i < scans->count; i++)
        for (size_t k = tp_kdtree_nearest(near, &tree, stations[i], neighbours + 1, INFINITY);
             k-- > 0;)
            if (near[k].index != i)
                TP_TRY(
                    tp_links_add_posed(scans, scans->first + i, scans->first + near[k].index, ctx));
    return TP_OK;
}

tp_status tp_links_from_poses(tp_linked_scans *scans, size_t neighbours, bool in_order,
                              tp_context *ctx)
{
    if (in_order) {
        for (size_t i = 0; i < scans->count; i++)
            for (size_t j = i + 1; j <= i + neighbours && j < scans->count; j++)
                TP_TRY(tp_links_add_posed(scans, scans->first + i, scans->first + j, ctx));
        return TP_OK;
    }
    tp_arena scratch = {0};
    tp_status status = link_nearest(scans, &scratch, neighbours, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_link_load(tp_cloud clouds[2], const tp_linked_scans *scans, const tp_link *link,
                       tp_context *ctx)
{
    clouds[0] = clouds[1] = (tp_cloud){0};
    TP_TRY(tp_dataset_load(&clouds[0], scans->set, link->source, TP_MOST_POINTS, ctx));
    return tp_dataset_load(&clouds[1], scans->set, link->target, TP_MOST_POINTS, ctx);
}

void tp_links_free(tp_linked_scans *scans)
{
    free(scans->links);
    scans->links = NULL;
    scans->link_count = scans->capacity = 0;
}

void tp_links_write(tp_buffer *text, const tp_linked_scans *scans)
{
    tp_buffer_printf(text, "%zu\n", scans->link_count);
    for (const tp_link *link = scans->links; link && link < scans->links + scans->link_count;
         link++) {
        double rows[12];
        tp_pose_to_rows(rows, &link->T_target_source);
        tp_buffer_printf(text, "%zu %zu", link->source, link->target);
        for (size_t k = 0; k < 12; k++)
            tp_buffer_printf(text, " %.17g", rows[k]);
        tp_buffer_printf(text, "\n");
    }
}

tp_status tp_links_read(tp_linked_scans *scans, char **text, tp_context *ctx)
{
    scans->link_count = 0;
    for (size_t count = strtoul(*text, text, 10); count > 0; count--) {
        size_t source = strtoul(*text, text, 10), target = strtoul(*text, text, 10);
        double rows[12];
        for (size_t k = 0; k < 12; k++)
            rows[k] = strtod(*text, text);
        tp_link link = {source, target, tp_pose_from_rows(rows)};
        if (source - scans->first >= scans->count || target - scans->first >= scans->count ||
            !tp_pose_is_rigid(&link.T_target_source, 1e-3))
            return TP_FAIL_INPUT(ctx,
                                 "%s: its scans are not those that the checkpoint was made with",
                                 scans->folder);
        TP_TRY(tp_links_add(scans, link, ctx));
    }
    return TP_OK;
}
