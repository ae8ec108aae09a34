#include "datasets/known.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/layouts.h"
#include "datasets/poses.h"
#include "datasets/scan_names.h"

tp_pose tp_pose_in_file(const tp_dataset_scan *scan)
{
    return scan->inner ? scan->T_world_scan : tp_pose_identity();
}

/* An instrument that stores its tilt has left its points as it measured them. */
static tp_vec3d plumb_line(const tp_dataset_scan *scan)
{
    const tp_pose T = tp_pose_in_file(scan);
    return (tp_vec3d){T.R[2][0], T.R[2][1], T.R[2][2]};
}

tp_status tp_known_init(tp_known *known, const tp_dataset *set, tp_context *ctx)
{
    *known = (tp_known){0};
    if (!(known->scans = TP_NEW_ZEROED(&known->arena, tp_known_scan, set->count)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < set->count; i++)
        known->scans[i].up = plumb_line(&set->scans[i]);
    return TP_OK;
}

static void warn_of_unposed(const tp_known *known, const tp_dataset *set, const char *source,
                            tp_context *ctx)
{
    size_t count = 0, first = 0;
    for (size_t i = set->count; i-- > 0;)
        if (!known->scans[i].is_rough)
            count++, first = i;
    if (count)
        tp_warn(ctx, "%s: no pose for %s%s; %s searched for", source, set->scans[first].name,
                count > 1 ? " and others" : "", count > 1 ? "they are" : "it is");
}

tp_status tp_take_stored_poses(tp_known *known, tp_dataset *set, tp_context *ctx)
{
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++) {
        tp_dataset_scan *scan = &set->scans[i];
        if (!scan->stores_pose)
            continue;
        scan->inner = true, count++;
        known->scans[i] =
            (tp_known_scan){true, .T_rough_scan = scan->T_world_scan, .up = plumb_line(scan)};
    }
    if (count == 0)
        return TP_FAIL_INPUT(ctx,
                             "%s: it stores no pose, nor does any other scan; E57 and PTX files do",
                             set->scans[0].name);
    warn_of_unposed(known, set, "--poses stored", ctx);
    return TP_OK;
}

/* By its path from the list's folder, as `align` writes it, or else by its name. */
static size_t find_listed(const tp_dataset *set, const char *list, const char *name)
{
    tp_path path;
    snprintf(path.text, sizeof path.text, "%.*s%s",
             name[0] == '/' ? 0 : (int)(tp_path_name(list) - list), list, name);
    const tp_path file = tp_cloud_file(path.text);
    const char *selector = path.text + strlen(file.text);
    const size_t named = tp_find_scan(set, (tp_span){name, strlen(name)});
    if (named != SIZE_MAX || !tp_is_file(file.text))
        return named;
    for (size_t i = 0; i < set->count; i++) {
        char own[32];
        snprintf(own, sizeof own, "#%zu", set->scans[i].index);
        if (tp_same_file(file.text, set->scans[i].path) &&
            (selector[0] ? strcmp(selector, own) == 0 : !set->scans[i].inner))
            return i;
    }
    return SIZE_MAX;
}

/* FILE#N stands for a scan in its own frame, and so does a pose that repeats the stored one. */
static tp_status take_pose(tp_known *known, tp_dataset *set, size_t i, const tp_named_pose *line,
                           const char *path, tp_context *ctx)
{
    tp_dataset_scan *scan = &set->scans[i];
    if (known->scans[i].is_rough)
        return TP_FAIL_INPUT(ctx, "%s:%zu: a second pose for %s", path, line->line, scan->name);
    if (scan->stores_pose &&
        (strchr(line->name, '#') || tp_poses_coincide(line->T_world_scan, scan->T_world_scan)))
        scan->inner = true;
    known->scans[i] =
        (tp_known_scan){true, .T_rough_scan = line->T_written, .up = plumb_line(scan)};
    return tp_make_rigid_about_scan(&known->scans[i].T_rough_scan, set, scan, path, ctx);
}

static tp_status take_poses(tp_known *known, tp_dataset *set, const tp_pose_list *list,
                            const char *path, tp_context *ctx)
{
    const tp_named_pose *stranger = NULL;
    size_t taken = 0;
    for (size_t k = 0; k < list->count; k++) {
        const tp_named_pose *line = &list->poses[k];
        if (!line->name[0] && list->count != set->count)
            return TP_FAIL_INPUT(
                ctx, "%s:%zu: the pose has no name, and there are %zu poses for %zu scans", path,
                line->line, list->count, set->count);
        const size_t i = line->name[0] ? find_listed(set, path, line->name) : k;
        if (i == SIZE_MAX) {
            stranger = stranger ? stranger : line;
            continue;
        }
        TP_TRY(take_pose(known, set, i, line, path, ctx));
        taken++;
    }
    if (stranger && taken < set->count) { /* it is likely to be the missing one, mistyped */
        const tp_status status =
            tp_refuse_scan_name(set, (tp_span){stranger->name, strlen(stranger->name)}, ctx);
        return TP_FAIL(ctx, status, "%s:%zu: %s", path, stranger->line, ctx->message);
    }
    warn_of_unposed(known, set, path, ctx);
    return TP_OK;
}

tp_status tp_read_rough_poses(tp_known *known, tp_dataset *set, const char *path, tp_context *ctx)
{
    tp_pose_list list;
    TP_TRY(tp_poses_read(&list, path, ctx));
    const tp_status status = take_poses(known, set, &list, path, ctx);
    tp_poses_free(&list);
    return status;
}

tp_status tp_read_hand_links(tp_known *known, tp_dataset *set, const char *path, tp_context *ctx)
{
    TP_TRY(tp_read_pair_poses(&known->links, set, path, ctx));
    for (tp_pair_pose *link = known->links.at; link < known->links.at + known->links.count; link++)
        TP_TRY(tp_make_rigid_about_scan(&link->T_target_source, set, &set->scans[link->pair.source],
                                        path, ctx));
    return TP_OK;
}

void tp_known_free(tp_known *known)
{
    free(known->links.at);
    free(known->control);
    tp_arena_free(&known->arena);
    *known = (tp_known){0};
}
