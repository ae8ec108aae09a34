/* Public data sets as they are downloaded: ETH's challenging sequences, and KITTI odometry. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "datasets/layouts.h"
#include "datasets/listing.h"
#include "datasets/poses.h"

/* Leaves the scans named prefix + number. */
static tp_status keep_numbered(tp_folder *folder, const char *prefix, tp_context *ctx)
{
    size_t kept = 0, size = strlen(prefix);
    for (size_t i = 0; i < folder->count; i++) {
        const char *name = folder->names[i];
        if (strncasecmp(name, prefix, size) == 0 && tp_name_number(name) != SIZE_MAX &&
            name[size + strspn(name + size, "0123456789")] == '.')
            folder->names[kept++] = name;
    }
    folder->count = kept;
    return tp_folder_keep_scans(folder, ctx);
}

static tp_status add_all(tp_dataset *set, const tp_folder *scans, tp_context *ctx)
{
    for (size_t i = 0; i < scans->count; i++)
        TP_TRY(tp_dataset_add_file(set, scans->path, scans->names[i], NULL, ctx));
    return TP_OK;
}

/* Scan N has the pose named N, or in a file without names the one on line N. */
static tp_status assign_poses(tp_dataset *set, const char *path, tp_context *ctx)
{
    tp_pose_list list;
    tp_status status = tp_poses_read(&list, path, ctx);
    for (size_t i = 0; status == TP_OK && i < set->count; i++) {
        size_t number = tp_name_number(set->scans[i].name), row = number;
        if (list.poses[0].name[0])
            for (row = 0; row < list.count && tp_name_number(list.poses[row].name) != number;)
                row++;
        if (row < list.count)
            set->scans[i].T_world_scan = list.poses[row].T_world_scan;
        else
            status = TP_FAIL_INPUT(ctx, "%s: there is no pose for %s", path, set->scans[i].name);
    }
    tp_poses_free(&list);
    set->has_poses = true;
    return status;
}

static tp_status find_eth_poses(const char **path, tp_dataset *set, const char *root,
                                const tp_folder *scans, tp_context *ctx)
{
    static const char *const places[] = {"",      "csv_local",  "local_frame",
                                         "leica", "csv_global", "global_frame"};
    tp_path parents[2];
    TP_TRY(tp_path_join(&parents[0], "", root, ctx));
    TP_TRY(tp_path_join(&parents[1], scans->path, "..", ctx));
    *path = NULL;
    for (size_t k = 0; !*path && k < 2 * TP_COUNT(places); k++) {
        tp_folder folder;
        TP_TRY(tp_folder_list(&folder, parents[k / TP_COUNT(places)].text,
                              places[k % TP_COUNT(places)], &set->text, ctx));
        *path = tp_folder_find(&folder, "pose_scanner_leica.csv", &set->text);
    }
    return TP_OK;
}

tp_status tp_open_eth(tp_dataset *set, const tp_folder *folder, tp_context *ctx)
{
    static const struct {
        const char *folder, *prefix;
        bool in_world;
    } places[] = {{"csv_local", "Hokuyo_", false},
                  {"local_frame", "Hokuyo_", false},
                  {"", "Hokuyo_", false},
                  {"csv_global", "PointCloud", true},
                  {"global_frame", "PointCloud", true},
                  {"", "PointCloud", true}};
    for (size_t k = 0; k < TP_COUNT(places); k++) {
        tp_folder scans;
        const char *poses;
        TP_TRY(tp_folder_list(&scans, folder->path, places[k].folder, &set->text, ctx));
        TP_TRY(keep_numbered(&scans, places[k].prefix, ctx));
        if (!scans.count)
            continue;
        TP_TRY(find_eth_poses(&poses, set, folder->path, &scans, ctx));
        TP_TRY(add_all(set, &scans, ctx));
        for (size_t i = 0; i < set->count; i++)
            set->scans[i].in_world = places[k].in_world;
        return poses ? assign_poses(set, poses, ctx) : TP_OK;
    }
    return TP_OK;
}

static size_t find_numbered(const tp_dataset *set, double number)
{
    size_t i = 0;
    while (i < set->count && (double)tp_name_number(set->scans[i].name) != number)
        i++;
    return i;
}

/* A line "i j n" and four rows, which map scan j into scan i. */
static tp_status read_block(double ends[2], tp_pose *T_i_j, tp_listing *log, tp_context *ctx)
{
    double numbers[16];
    tp_status status = TP_OK;
    if (log->row.filled != 3)
        return TP_FAIL_LINE(&log->where, ctx, "expected 'i j n', not '%.*s'", TP_SHOW(log->line));
    TP_TRY(tp_listing_numbers(ends, log, 0, 2, ctx));
    for (size_t row = 0; row < 4; row++) {
        if (!tp_listing_next(&status, log, ctx) || log->row.filled != 4)
            return status != TP_OK ? status
                                   : TP_FAIL_LINE(&log->where, ctx,
                                                  "cut off: a block has four rows of four numbers");
        TP_TRY(tp_listing_numbers(numbers + 4 * row, log, 0, 4, ctx));
    }
    return tp_listing_blame(tp_pose_from_numbers(T_i_j, numbers, 16, ctx), log, ctx);
}

/* Scans that blocks have joined share the frame of the first of them, which `groups` names. */
static void join(tp_dataset *set, size_t *groups, size_t i, size_t j, tp_pose T_i_j)
{
    tp_pose T = tp_pose_compose(tp_pose_compose(set->scans[i].T_world_scan, T_i_j),
                                tp_pose_inverse(set->scans[j].T_world_scan));
    size_t stays = TP_MIN(groups[i], groups[j]), moves = TP_MAX(groups[i], groups[j]);
    T = stays == groups[i] ? T : tp_pose_inverse(T);
    for (size_t k = 0; k < set->count && stays != moves; k++)
        if (groups[k] == moves) {
            set->scans[k].T_world_scan = tp_pose_compose(T, set->scans[k].T_world_scan);
            groups[k] = stays;
        }
}

static tp_status add_block(tp_dataset *set, size_t *groups, tp_listing *log, tp_context *ctx)
{
    double ends[2];
    tp_pose T_i_j;
    TP_TRY(read_block(ends, &T_i_j, log, ctx));
    size_t i = find_numbered(set, ends[0]), j = find_numbered(set, ends[1]);
    if (i == set->count || j == set->count || i == j)
        return TP_OK; /* part of a set is a set too */
    TP_TRY(tp_make_rigid_about_scan(&T_i_j, set, &set->scans[j], log->source.path, ctx));
    TP_TRY(tp_reserve(&set->pair_poses, &set->pair_pose_capacity, set->pair_pose_count + 1,
                      sizeof *set->pair_poses, ctx));
    set->pair_poses[set->pair_pose_count++] = (tp_pair_pose){{j, i}, T_i_j};
    join(set, groups, i, j, T_i_j);
    return tp_dataset_add_pair(set, j, i, ctx);
}

tp_status tp_open_gt_log(tp_dataset *set, const tp_folder *folder, tp_context *ctx)
{
    const char *path = tp_folder_find(folder, "gt.log", &set->text);
    tp_folder scans;
    if (!path)
        return TP_OK;
    TP_TRY(tp_folder_list(&scans, folder->path, "", &set->text, ctx));
    TP_TRY(keep_numbered(
        &scans, tp_folder_find(folder, "cloud_bin_0.ply", &set->text) ? "cloud_bin_" : "Hokuyo_",
        ctx));
    TP_TRY(add_all(set, &scans, ctx));
    size_t *groups = TP_NEW(&set->text, size_t, set->count), apart = 0;
    if (!groups || !set->count)
        return groups ? TP_OK : TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < set->count; i++)
        groups[i] = i;
    tp_listing log;
    tp_status status = tp_listing_open(&log, path, ctx);
    while (tp_listing_next(&status, &log, ctx))
        status = log.comment ? TP_OK : add_block(set, groups, &log, ctx);
    tp_listing_close(&log);
    for (size_t i = 0; i < set->count; i++)
        apart += groups[i] != 0;
    if (status == TP_OK && apart)
        tp_warn(ctx, "%s: no blocks join %zu of the scans to the first, so only its pairs hold",
                path, apart);
    set->has_poses = set->has_pairs = true;
    return status;
}

static tp_status read_calibration(tp_pose *T_camera_scanner, const char *sequence, tp_context *ctx)
{
    tp_path path;
    tp_listing file;
    double numbers[12];
    bool found = false;
    TP_TRY(tp_path_join(&path, sequence, "calib.txt", ctx));
    tp_status status = tp_listing_open(&file, path.text, ctx);
    while (!found && tp_listing_next(&status, &file, ctx))
        found = file.row.filled == 13 && tp_span_among(file.row.cells[0].span, "Tr: Tr");
    if (found)
        status = tp_listing_numbers(numbers, &file, 1, 12, ctx);
    if (found && status == TP_OK) {
        *T_camera_scanner = tp_pose_from_rows(numbers);
        status = tp_listing_blame(tp_make_rigid(T_camera_scanner, ctx), &file, ctx);
    }
    tp_listing_close(&file);
    if (status == TP_OK && !found)
        return TP_FAIL_INPUT(ctx,
                             "%s: there is no line 'Tr:' with 12 numbers; KITTI has it in the "
                             "download of calibration files",
                             path.text);
    return status;
}

/* The poses are the left camera's, whose y points down. The world is the first scan's frame. */
static tp_status assign_kitti_poses(tp_dataset *set, const char *sequence, const char *path,
                                    tp_context *ctx)
{
    tp_pose T_camera_scanner;
    TP_TRY(read_calibration(&T_camera_scanner, sequence, ctx));
    TP_TRY(assign_poses(set, path, ctx));
    for (size_t i = 0; i < set->count; i++)
        set->scans[i].T_world_scan =
            tp_pose_compose(tp_pose_inverse(T_camera_scanner),
                            tp_pose_compose(set->scans[i].T_world_scan, T_camera_scanner));
    return TP_OK;
}

/* Leaves the path empty if the sequence has no poses, as those for testing have not. */
static tp_status find_kitti_poses(tp_path *path, const char *sequence, tp_context *ctx)
{
    TP_TRY(tp_path_join(path, sequence, "poses.txt", ctx));
    tp_path resolved;
    if (tp_is_file(path->text))
        return TP_OK;
    if (!realpath(sequence, resolved.text))
        return TP_FAIL_SYSTEM(ctx, sequence, "open");
    char name[TP_PATH_SIZE];
    snprintf(name, sizeof name, "../../poses/%.255s.txt", tp_path_name(resolved.text));
    TP_TRY(tp_path_join(path, sequence, name, ctx));
    if (!tp_is_file(path->text))
        path->text[0] = '\0';
    return TP_OK;
}

/* A poses.txt with names is our own layout, whatever the folders are called. */
static tp_status has_named_poses(bool *named, tp_dataset *set, const tp_folder *folder,
                                 tp_context *ctx)
{
    const char *path = tp_folder_find(folder, "poses.txt", &set->text);
    tp_pose_list list = {0};
    if (path)
        TP_TRY(tp_poses_read(&list, path, ctx));
    *named = list.count && list.poses[0].name[0];
    tp_poses_free(&list);
    return TP_OK;
}

tp_status tp_open_kitti(tp_dataset *set, const tp_folder *folder, tp_context *ctx)
{
    tp_path sequence, velodyne, poses;
    bool named;
    if (tp_folder_find(folder, "sequences", &set->text) &&
        !tp_folder_find(folder, "poses.txt", &set->text))
        return TP_FAIL_INPUT(ctx, "%s: name one of its sequences, such as sequences/00",
                             folder->path);
    TP_TRY(tp_path_join(&velodyne, folder->path, "../velodyne", ctx));
    bool inside = tp_same_file(velodyne.text, folder->path);
    TP_TRY(tp_path_join(&sequence, folder->path, inside ? ".." : "", ctx));
    tp_folder scans;
    TP_TRY(tp_folder_list(&scans, folder->path, inside ? "" : "velodyne", &set->text, ctx));
    TP_TRY(keep_numbered(&scans, "", ctx));
    if (!scans.count)
        return TP_OK;
    TP_TRY(has_named_poses(&named, set, folder, ctx));
    if (named)
        return TP_OK;
    TP_TRY(add_all(set, &scans, ctx));
    TP_TRY(find_kitti_poses(&poses, sequence.text, ctx));
    return poses.text[0] ? assign_kitti_poses(set, sequence.text, poses.text, ctx) : TP_OK;
}
