#include "datasets/dataset.h"

#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/format.h"
#include "datasets/formats/text/lines.h"
#include "datasets/layouts.h"
#include "datasets/load.h"
#include "datasets/poses.h"

static const double SAME_TIME_S = 0.005;

static tp_status add_scan(tp_dataset *set, const tp_dataset_scan *scan, tp_context *ctx)
{
    if (!scan->name || !scan->path)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_guard_cloud(scan->path, ctx));
    TP_TRY(tp_reserve(&set->scans, &set->capacity, set->count + 1, sizeof *scan, ctx));
    set->scans[set->count] = *scan;
    set->scans[set->count].number = set->count;
    set->count++;
    return TP_OK;
}

bool tp_poses_coincide(tp_pose a, tp_pose b)
{
    return tp_distance2d(a.t, b.t) < 1e-4 &&
           tp_pose_angle(tp_pose_compose(tp_pose_inverse(a), b)) < 1e-3;
}

/* `whole` describes the file. A pose for it that repeats the one inside is not applied twice. */
static tp_status add_inner_scans(tp_dataset *set, const tp_dataset_scan *whole,
                                 const tp_header *header, tp_context *ctx)
{
    tp_vec3d metres;
    TP_TRY(tp_system_metres(&metres, &header->system, whole->path, ctx));
    for (size_t i = 0; i < header->scan_count; i++) {
        tp_dataset_scan scan = {.name = whole->name,
                                .path = whole->path,
                                .T_world_scan = header->scans[i].T_file_scan,
                                .stores_pose = true,
                                .inner = true,
                                .index = i,
                                .position = header->scans[i].position,
                                .reading = set->reading};
        tp_pose *T = &scan.T_world_scan, stored = *T, outer = whole->T_world_scan;
        if (tp_make_rigid(&stored, ctx) != TP_OK || tp_make_rigid(&outer, ctx) != TP_OK)
            return TP_FAIL_INPUT(ctx, "%s: scan %zu: %s", whole->path, i, ctx->message);
        stored.t = T->t = (tp_vec3d){T->t.x * metres.x, T->t.y * metres.y, T->t.z * metres.z};
        if (header->scan_count > 1 &&
            !(scan.name = tp_arena_printf(&set->text, "%s#%zu", whole->name, i)))
            return TP_FAIL_MEMORY(ctx);
        if (header->scans[i].name &&
            !(scan.title = tp_arena_printf(&set->text, "%s", header->scans[i].name)))
            return TP_FAIL_MEMORY(ctx);
        if (header->scan_count > 1 || !tp_poses_coincide(outer, stored))
            *T = tp_pose_compose(whole->T_world_scan, *T);
        TP_TRY(tp_make_rigid_about_scan(T, set, &scan, whole->path, ctx));
        TP_TRY(add_scan(set, &scan, ctx));
    }
    return TP_OK;
}

static tp_status add_whole_file(tp_dataset *set, tp_dataset_scan *scan, const char *folder,
                                tp_context *ctx)
{
    if (scan->name && scan->path)
        TP_TRY(tp_make_rigid_about_scan(&scan->T_world_scan, set, scan, folder, ctx));
    return add_scan(set, scan, ctx);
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
                             .T_world_scan = T_world_file ? *T_world_file : tp_pose_identity(),
                             .reading = set->reading};
    if (!whole.name || !whole.path || !may_list_scans(name))
        return add_whole_file(set, &whole, folder, ctx);
    tp_reader reader;
    TP_TRY(tp_reader_open(&reader, whole.path,
                          &(tp_read_options){.no_pose_warnings = true, .reading = set->reading},
                          ctx));
    tp_status status = reader.format->has_scans ? add_inner_scans(set, &whole, &reader.header, ctx)
                                                : add_whole_file(set, &whole, folder, ctx);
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

tp_status tp_pair_poses_add(tp_pair_poses *poses, const tp_pair_pose *pose, tp_context *ctx)
{
    TP_TRY(tp_reserve(&poses->at, &poses->capacity, poses->count + 1, sizeof *pose, ctx));
    poses->at[poses->count++] = *pose;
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
    scan->number = first;
    set->count = first + 1;
    TP_TRY(tp_make_rigid_about_scan(&scan->T_world_scan, set, scan, folder, ctx));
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
        return tp_dataset_add_file(set, scans->path, name.text, &pose->T_written, ctx);
    if (status == TP_OK)
        status = add_one_of(set, scans->path, name.text, number, &pose->T_written, ctx);
    if (status != TP_OK)
        tp_prefix_message(ctx, "%s:%zu", path, pose->line);
    return status;
}

/* The pose whose time is that in the name, in seconds or a thousandth, millionth or billionth of
 * one; else NULL. */
static const tp_named_pose *pose_at_time_of(const tp_pose_list *list, const char *name)
{
    double number;
    const char *end = strrchr(name, '.');
    if (!end || tp_scan_number(&number, &(char){0}, name, end, false) != end)
        return NULL;
    const tp_named_pose *found = NULL;
    double least_s = SAME_TIME_S;
    for (int unit = 0; unit < 4; unit++, number /= 1000)
        for (const tp_named_pose *pose = list->poses; pose < list->poses + list->count; pose++)
            if (number > 1e5 && fabs(pose->time - number) < least_s)
                found = pose, least_s = fabs(pose->time - number);
    return found;
}

/* Where all scans are named by their times, as those of a ROS bag are, the poses of those times are
 * theirs, and the others go. */
static void name_by_time(tp_pose_list *list, const tp_folder *scans)
{
    for (size_t i = 0; i < scans->count; i++)
        if (list->poses[0].name[0] || !pose_at_time_of(list, scans->names[i]))
            return;
    for (size_t i = 0; i < scans->count; i++)
        list->poses[pose_at_time_of(list, scans->names[i]) - list->poses].name = scans->names[i];
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->poses[i].name[0])
            list->poses[kept++] = list->poses[i];
    list->count = kept ? kept : list->count;
}

static tp_status open_posed(tp_dataset *set, const tp_folder *scans, const char *path,
                            tp_context *ctx)
{
    tp_pose_list list;
    tp_status status = tp_poses_read(&list, path, ctx);
    if (status == TP_OK)
        name_by_time(&list, scans);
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
        moved |= !tp_poses_coincide(set->scans[i].T_world_scan, tp_pose_identity());
    }
    return moved;
}

static tp_status find_scans(tp_dataset *set, tp_folder *folder, const char *log_or_null,
                            tp_context *ctx)
{
    const char *poses = tp_folder_find(folder, "poses.txt", &set->text);
    TP_TRY(tp_open_kitti(set, folder, ctx));
    if (!set->count && !poses)
        TP_TRY(tp_open_gt_log(set, folder, log_or_null, ctx));
    if (!set->count && !poses)
        TP_TRY(tp_open_eth(set, folder, ctx));
    if (set->count)
        return TP_OK;
    TP_TRY(tp_folder_keep_scans(folder, ctx));
    if (poses)
        return open_posed(set, folder, poses, ctx);
    for (size_t i = 0; i < folder->count; i++)
        TP_TRY(tp_dataset_add_file(set, folder->path, folder->names[i], NULL, ctx));
    set->has_poses = files_gave_poses(set);
    return TP_OK;
}

static bool has_file(const void *set, const char *file)
{
    const tp_dataset *s = set;
    for (size_t i = 0; i < s->count; i++)
        if (strcmp(tp_path_name(s->scans[i].path), tp_path_name(file)) == 0)
            return true;
    return false;
}

/* In the set's folder, and in the one that its layout keeps the scans in. */
static tp_status name_skipped(const tp_dataset *set, const char *path, tp_context *ctx)
{
    const char *why =
        set->has_poses ? "they have no pose, or are no part of the set's layout" : TP_FOLDER_RULE;
    if (!set->count)
        return TP_OK;
    const char *first = set->scans->path;
    tp_path inner;
    snprintf(inner.text, sizeof inner.text, "%.*s", (int)(tp_path_name(first) - first), first);
    if (!strchr(set->scans->name, '/') && !tp_same_file(inner.text, path))
        TP_TRY(tp_warn_of_skipped(inner.text, has_file, set, why, ctx));
    return tp_warn_of_skipped(path, has_file, set, why, ctx);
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
    set->is_cut = scans < set->count;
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
    const char *name = tp_path_name(path);
    if (tp_is_file(path) &&
        !(folder.path = tp_arena_printf(&set->text, "%.*s", (int)(name - path), path)))
        return TP_FAIL_MEMORY(ctx);
    tp_path within;
    if (pairs_file && pairs_file[0]) {
        TP_TRY(tp_path_join(&within, folder.path, pairs_file, ctx));
        pairs = tp_is_file(within.text) ? within.text : pairs_file;
    }
    const char *log = pairs && tp_path_ends_with(pairs, ".log") ? pairs : NULL;
    if (tp_is_file(path)) {
        TP_TRY(tp_dataset_add_file(set, folder.path, name, NULL, ctx));
        set->has_poses = files_gave_poses(set);
    } else if (tp_is_folder(path)) {
        TP_TRY(find_scans(set, &folder, log, ctx));
        TP_TRY(name_skipped(set, path, ctx));
    } else {
        return TP_FAIL(ctx, TP_ERROR_IO, "%s: there is no such folder", path);
    }
    if (!set->count)
        return TP_FAIL_INPUT(ctx, "%s: there are no scans in it", path);
    if (log && !set->has_pairs)
        TP_TRY(tp_take_pairs_from_log(set, log, ctx));
    else if (pairs && !log)
        TP_TRY(tp_read_pairs(set, pairs, ctx));
    if (range && range[0])
        TP_TRY(keep_range(set, path, range, ctx));
    return set->text.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_dataset_open(tp_dataset *set, const char *folder, const char *range,
                          const char *pairs_file, tp_context *ctx)
{
    return tp_dataset_open_as(set, folder, range, pairs_file, &(tp_reading){0}, ctx);
}

tp_status tp_dataset_open_as(tp_dataset *set, const char *folder, const char *range,
                             const char *pairs_file, const tp_reading *reading, tp_context *ctx)
{
    *set = (tp_dataset){.reading = *reading};
    tp_status status = open_set(set, folder, range, pairs_file, ctx);
    if (status != TP_OK)
        tp_dataset_free(set);
    return status;
}

const tp_pair_pose *tp_find_pair_pose(tp_pose *T_target_source, const tp_pair_poses *poses,
                                      const tp_dataset *set, size_t source, size_t target)
{
    const size_t ends[2] = {set->scans[source].number, set->scans[target].number};
    for (size_t reversed = 0; reversed < 2; reversed++)
        for (size_t i = 0; i < poses->count; i++) {
            const tp_pair_pose *own = &poses->at[i];
            if (own->pair.source != ends[reversed] || own->pair.target != ends[1 - reversed])
                continue;
            *T_target_source =
                reversed ? tp_pose_inverse(own->T_target_source) : own->T_target_source;
            return own;
        }
    return NULL;
}

tp_pose tp_dataset_relative_pose(const tp_dataset *set, size_t source, size_t target)
{
    tp_pose T = tp_pose_compose(tp_pose_inverse(set->scans[target].T_world_scan),
                                set->scans[source].T_world_scan);
    tp_find_pair_pose(&T, &set->pair_poses, set, source, target);
    return T;
}

tp_read_options tp_dataset_read_options(const tp_dataset_scan *scan)
{
    return (tp_read_options){.one_scan = scan->inner,
                             .scan = scan->index,
                             .scan_position = scan->position,
                             .reading = scan->reading,
                             .scanner = scan->in_world ? scan->T_world_scan.t : (tp_vec3d){0}};
}

tp_status tp_dataset_load(tp_cloud *cloud, const tp_dataset *set, size_t scan, size_t max_points,
                          tp_context *ctx)
{
    const tp_dataset_scan *s = &set->scans[scan];
    tp_read_options options = tp_dataset_read_options(s);
    if (options.reading.appearance && atomic_exchange(&set->scans[scan].loaded, true))
        options.reading.appearance |= TP_LACK_IS_KNOWN;
    tp_pose T_scan_world = tp_pose_inverse(s->T_world_scan);
    return tp_cloud_load_part(cloud, s->path, &options, s->in_world ? &T_scan_world : NULL,
                              max_points, ctx);
}

void tp_dataset_free(tp_dataset *set)
{
    free(set->scans);
    free(set->pairs);
    free(set->pair_poses.at);
    tp_arena_free(&set->text);
    *set = (tp_dataset){0};
}
