#include "datasets/dataset.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "datasets/formats/lines.h"
#include "datasets/layouts.h"
#include "datasets/load.h"
#include "datasets/poses.h"

static tp_status add_scan(tp_dataset *set, const tp_dataset_scan *scan, tp_context *ctx)
{
    if (!scan->name || !scan->path)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_reserve(&set->scans, &set->capacity, set->count + 1, sizeof *scan, ctx));
    set->scans[set->count++] = *scan;
    return TP_OK;
}

static bool are_close(tp_pose a, tp_pose b)
{
    return tp_distance2d(a.t, b.t) < 1e-4 &&
           tp_pose_angle(tp_pose_compose(tp_pose_inverse(a), b)) < 1e-3;
}

/* `whole` describes the file. A pose for it that repeats the one inside is not applied twice. */
static tp_status add_inner_scans(tp_dataset *set, const tp_dataset_scan *whole,
                                 const tp_header *header, tp_context *ctx)
{
    tp_vec3d metres;
    TP_TRY(tp_metres_per_unit(&metres, header, whole->path, ctx));
    for (size_t i = 0; i < header->scan_count; i++) {
        tp_dataset_scan scan = {.name = whole->name,
                                .path = whole->path,
                                .T_world_scan = header->scans[i].T_file_scan,
                                .inner = true,
                                .index = i,
                                .position = header->scans[i].position};
        tp_pose *T = &scan.T_world_scan;
        if (tp_make_rigid(T, ctx) != TP_OK)
            return TP_FAIL_INPUT(ctx, "%s: scan %zu: %s", whole->path, i, ctx->message);
        T->t = (tp_vec3d){T->t.x * metres.x, T->t.y * metres.y, T->t.z * metres.z};
        if (header->scan_count > 1)
            scan.name = tp_arena_printf(&set->text, "%s#%zu", whole->name, i);
        if (header->scan_count > 1 || !are_close(whole->T_world_scan, *T))
            *T = tp_pose_compose(whole->T_world_scan, *T);
        TP_TRY(add_scan(set, &scan, ctx));
    }
    return TP_OK;
}

static bool may_list_scans(const char *path)
{
    const tp_format *format = tp_format_by_name(path);
    return !format || format->has_scans;
}

tp_status tp_dataset_add_file(tp_dataset *set, const char *folder, const char *name,
                              const tp_pose *T_world_file, tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_path_join(&path, name[0] == '/' ? "" : folder, name, ctx));
    tp_dataset_scan whole = {.name = tp_arena_printf(&set->text, "%s", name),
                             .path = tp_arena_printf(&set->text, "%s", path.text),
                             .T_world_scan = T_world_file ? *T_world_file : tp_pose_identity()};
    if (!whole.name || !whole.path || !may_list_scans(name))
        return add_scan(set, &whole, ctx);
    tp_reader reader;
    TP_TRY(tp_reader_open(&reader, whole.path, &(tp_read_options){.no_pose_warnings = true}, ctx));
    tp_status status = reader.format->has_scans ? add_inner_scans(set, &whole, &reader.header, ctx)
                                                : add_scan(set, &whole, ctx);
    tp_reader_close(&reader);
    return status;
}

tp_status tp_dataset_add_pair(tp_dataset *set, size_t source, size_t target, tp_context *ctx)
{
    TP_TRY(
        tp_reserve(&set->pairs, &set->pair_capacity, set->pair_count + 1, sizeof *set->pairs, ctx));
    set->pairs[set->pair_count++] = (tp_scan_pair){source, target};
    return TP_OK;
}

/* The file that a line of poses.txt means, as a name for tp_dataset_add_file. */
static tp_status resolve_name(tp_path *name, const tp_folder *scans, const char *typed,
                              tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_path_join(name, "", typed, ctx));
    for (char *slash = name->text; (slash = strchr(slash, '\\'));)
        *slash = '/';
    TP_TRY(tp_path_join(&path, name->text[0] == '/' ? "" : scans->path, name->text, ctx));
    if (tp_is_file(path.text))
        return TP_OK;
    const char *found = NULL;
    for (size_t i = 0; i < scans->count; i++) {
        if (!tp_names_match(typed, scans->names[i], true))
            continue;
        if (found)
            return TP_FAIL_INPUT(ctx, "'%s' is ambiguous: it could be %s or %s", typed, found,
                                 scans->names[i]);
        found = scans->names[i];
    }
    return found ? tp_path_join(name, "", found, ctx)
                 : TP_FAIL_INPUT(ctx, "there is no scan '%s' in %s", typed, scans->path);
}

static tp_status name_pose(tp_path *name, const tp_dataset *set, const tp_folder *scans,
                           const tp_pose_list *list, size_t i, tp_context *ctx)
{
    bool nameless = !list->poses[0].name[0];
    if (nameless != !list->poses[i].name[0])
        return TP_FAIL_INPUT(ctx, "some poses have a scan's name and some have none");
    if (nameless && list->count != scans->count)
        return TP_FAIL_INPUT(ctx, "%zu poses without names, for %zu scans", list->count,
                             scans->count);
    if (nameless)
        return tp_path_join(name, "", scans->names[i], ctx);
    TP_TRY(resolve_name(name, scans, list->poses[i].name, ctx));
    for (size_t k = 0; k < set->count; k++)
        if (strcmp(set->scans[k].name, name->text) == 0)
            return TP_FAIL_INPUT(ctx, "a second pose for %s", name->text);
    return TP_OK;
}

/* Cuts "#k" off a name that is no file's, and returns k; SIZE_MAX if there is none. */
static size_t cut_scan_number(tp_path *typed, const tp_folder *scans)
{
    char *mark = strrchr(typed->text, '#');
    tp_path path;
    tp_context quiet = {0};
    uint64_t number;
    if (!mark || !tp_span_count(&number, (tp_span){mark + 1, strlen(mark + 1)}) ||
        resolve_name(&path, scans, typed->text, &quiet) == TP_OK)
        return SIZE_MAX;
    *mark = '\0';
    return (size_t)TP_MIN(number, TP_MAX_SCANS);
}

/* Adds the file's scans, and keeps one, with this pose in the place of its own. */
static tp_status add_one_of(tp_dataset *set, const char *folder, const char *name, size_t number,
                            const tp_pose *T_world_scan, tp_context *ctx)
{
    const size_t first = set->count;
    TP_TRY(tp_dataset_add_file(set, folder, name, NULL, ctx));
    if (number >= set->count - first)
        return TP_FAIL_INPUT(ctx, "%s has no scan %zu; they count from 0, and it has %zu", name,
                             number, set->count - first);
    tp_dataset_scan *scan = &set->scans[first];
    *scan = set->scans[first + number];
    scan->T_world_scan = *T_world_scan;
    set->count = first + 1;
    for (size_t k = 0; k < first; k++)
        if (strcmp(set->scans[k].name, scan->name) == 0)
            return TP_FAIL_INPUT(ctx, "a second pose for %s", scan->name);
    return TP_OK;
}

static tp_status add_posed(tp_dataset *set, const tp_folder *scans, const tp_pose_list *list,
                           size_t i, const char *path, tp_context *ctx)
{
    const tp_named_pose *pose = &list->poses[i];
    tp_path typed, name;
    TP_TRY(tp_path_join(&typed, "", pose->name, ctx));
    const size_t number = cut_scan_number(&typed, scans);
    tp_status status = number == SIZE_MAX ? name_pose(&name, set, scans, list, i, ctx)
                                          : resolve_name(&name, scans, typed.text, ctx);
    if (status == TP_OK && number == SIZE_MAX)
        return tp_dataset_add_file(set, scans->path, name.text, &pose->T_world_scan, ctx);
    if (status == TP_OK)
        status = add_one_of(set, scans->path, name.text, number, &pose->T_world_scan, ctx);
    if (status != TP_OK)
        tp_prefix_message(ctx, "%s:%zu", path, pose->line);
    return status;
}

static tp_status open_posed(tp_dataset *set, const tp_folder *scans, const char *path,
                            tp_context *ctx)
{
    tp_pose_list list;
    tp_status status = tp_poses_read(&list, path, ctx);
    for (size_t i = 0; status == TP_OK && i < list.count; i++)
        status = add_posed(set, scans, &list, i, path, ctx);
    tp_poses_free(&list);
    set->has_poses = true;
    return status;
}

/* Scans that were never registered all sit at the identity, which is no pose. */
static bool files_gave_poses(const tp_dataset *set)
{
    bool moved = false;
    for (size_t i = 0; i < set->count; i++) {
        if (!set->scans[i].inner)
            return false;
        moved |= !are_close(set->scans[i].T_world_scan, tp_pose_identity());
    }
    return moved;
}

static tp_status find_scans(tp_dataset *set, tp_folder *folder, tp_context *ctx)
{
    const char *poses = tp_folder_find(folder, "poses.txt", &set->text);
    TP_TRY(tp_open_kitti(set, folder, ctx));
    if (!set->count && !poses)
        TP_TRY(tp_open_gt_log(set, folder, ctx));
    if (!set->count && !poses)
        TP_TRY(tp_open_eth(set, folder, ctx));
    if (set->count)
        return TP_OK;
    tp_folder_keep_scans(folder);
    if (poses)
        return open_posed(set, folder, poses, ctx);
    for (size_t i = 0; i < folder->count; i++)
        TP_TRY(tp_dataset_add_file(set, folder->path, folder->names[i], NULL, ctx));
    set->has_poses = files_gave_poses(set);
    return TP_OK;
}

static tp_status choose_range(bool *chosen, size_t count, const char *range, tp_context *ctx)
{
    for (const char *at = range, *end;; at = end + 1) {
        end = at + strcspn(at, ",");
        const char *dash = at + strcspn(at, "-,");
        tp_span to =
            tp_span_trim((tp_span){dash + (dash < end), (size_t)(end - dash - (dash < end))});
        uint64_t first, last = count - 1;
        if (!tp_span_count(&first, tp_span_trim((tp_span){at, (size_t)(dash - at)})) ||
            (to.size && (!tp_span_count(&last, to) || last < first)))
            return TP_FAIL_INPUT(ctx, "the range '%s' is not like 0-19, 20- or 0-4,9", range);
        last = dash == end ? first : last;
        if (first >= count || last >= count)
            return TP_FAIL_INPUT(ctx, "the range '%s' goes past the last scan, which is %zu", range,
                                 count - 1);
        for (uint64_t i = first; i <= last; i++)
            chosen[i] = true;
        if (!*end)
            return TP_OK;
    }
}

static tp_status keep_range(tp_dataset *set, const char *folder, const char *range, tp_context *ctx)
{
    bool *chosen = TP_NEW_ZEROED(&set->text, bool, set->count);
    size_t *moved_to = TP_NEW(&set->text, size_t, set->count), scans = 0, pairs = 0;
    if (!chosen || !moved_to)
        return TP_FAIL_MEMORY(ctx);
    if (choose_range(chosen, set->count, range, ctx) != TP_OK)
        return TP_FAIL_INPUT(ctx, "%s: %s", folder, ctx->message);
    for (size_t i = 0; i < set->count; i++)
        if (chosen[i])
            set->scans[moved_to[i] = scans++] = set->scans[i];
    for (size_t i = 0; i < set->pair_count; i++) {
        tp_scan_pair pair = set->pairs[i];
        if (chosen[pair.source] && chosen[pair.target])
            set->pairs[pairs++] = (tp_scan_pair){moved_to[pair.source], moved_to[pair.target]};
    }
    set->count = scans;
    set->pair_count = pairs;
    return TP_OK;
}

static tp_status open_set(tp_dataset *set, const char *path, const char *range,
                          const char *pairs_file, tp_context *ctx)
{
    tp_folder folder;
    TP_TRY(tp_folder_list(&folder, path, "", &set->text, ctx));
    const char *pairs = tp_folder_find(&folder, "pairs.txt", &set->text);
    if (tp_is_file(path)) {
        const char *name = tp_path_name(path);
        folder.path = tp_arena_printf(&set->text, "%.*s", (int)(name - path), path);
        TP_TRY(folder.path ? tp_dataset_add_file(set, folder.path, name, NULL, ctx)
                           : TP_FAIL_MEMORY(ctx));
        set->has_poses = files_gave_poses(set);
    } else if (tp_is_folder(path)) {
        TP_TRY(find_scans(set, &folder, ctx));
    } else {
        return TP_FAIL(ctx, TP_ERROR_IO, "%s: there is no such folder", path);
    }
    if (!set->count)
        return TP_FAIL_INPUT(ctx, "%s: there are no scans in it", path);
    tp_path within;
    if (pairs_file && pairs_file[0]) {
        TP_TRY(tp_path_join(&within, folder.path, pairs_file, ctx));
        pairs = tp_is_file(within.text) ? within.text : pairs_file;
    }
    if (pairs)
        TP_TRY(tp_read_pairs(set, pairs, ctx));
    if (range && range[0])
        TP_TRY(keep_range(set, path, range, ctx));
    return set->text.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_dataset_open(tp_dataset *set, const char *folder, const char *range,
                          const char *pairs_file, tp_context *ctx)
{
    *set = (tp_dataset){0};
    tp_status status = open_set(set, folder, range, pairs_file, ctx);
    if (status != TP_OK)
        tp_dataset_free(set);
    return status;
}

tp_status tp_dataset_load(tp_cloud *cloud, const tp_dataset *set, size_t scan, size_t max_points,
                          tp_context *ctx)
{
    const tp_dataset_scan *s = &set->scans[scan];
    tp_read_options options = {
        .one_scan = s->inner, .scan = s->index, .scan_position = s->position};
    tp_pose T_scan_world = tp_pose_inverse(s->T_world_scan);
    return tp_cloud_load_part(cloud, s->path, &options, s->in_world ? &T_scan_world : NULL,
                              max_points, ctx);
}

void tp_dataset_free(tp_dataset *set)
{
    free(set->scans);
    free(set->pairs);
    tp_arena_free(&set->text);
    *set = (tp_dataset){0};
}
