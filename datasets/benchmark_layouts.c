/* Public data sets as they are downloaded: ETH's challenging sequences, and KITTI odometry. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "datasets/layouts.h"
#include "datasets/listing.h"
#include "datasets/poses.h"

tp_status tp_folder_keep_numbered(tp_folder *folder, const char *prefix, tp_context *ctx)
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

tp_status tp_dataset_add_all(tp_dataset *set, const tp_folder *scans, tp_context *ctx)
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
        TP_TRY(tp_folder_keep_numbered(&scans, places[k].prefix, ctx));
        if (!scans.count)
            continue;
        TP_TRY(find_eth_poses(&poses, set, folder->path, &scans, ctx));
        TP_TRY(tp_dataset_add_all(set, &scans, ctx));
        for (size_t i = 0; i < set->count; i++)
            set->scans[i].in_world = places[k].in_world;
        return poses ? assign_poses(set, poses, ctx) : TP_OK;
    }
    return TP_OK;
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
    set->is_kitti = true, set->camera = tp_pose_inverse(T_camera_scanner).t;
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
    TP_TRY(tp_folder_keep_numbered(&scans, "", ctx));
    if (!scans.count)
        return TP_OK;
    TP_TRY(has_named_poses(&named, set, folder, ctx));
    if (named)
        return TP_OK;
    TP_TRY(tp_dataset_add_all(set, &scans, ctx));
    TP_TRY(find_kitti_poses(&poses, sequence.text, ctx));
    return poses.text[0] ? assign_kitti_poses(set, sequence.text, poses.text, ctx) : TP_OK;
}
