/* The parts of tp_dataset_open. */
#ifndef TP_DATASETS_LAYOUTS_H
#define TP_DATASETS_LAYOUTS_H

#include "core/files.h"
#include "datasets/dataset.h"

/* The names in a folder in natural order, "scan2" before "scan10". A zeroed list is empty. */
typedef struct {
    const char *path;
    const char **names;
    size_t count;
} tp_folder;

/* Hidden names are left out, and a folder that does not exist has none. All is in the arena. */
tp_status tp_folder_list(tp_folder *folder, const char *parent, const char *name, tp_arena *arena,
                         tp_context *ctx);
/* The path of the entry with this name, else with it in another letter case; else NULL. */
const char *tp_folder_find(const tp_folder *folder, const char *name, tp_arena *arena);
/* Leaves only the clouds. Text files, arrays and meshes count only where there are no others. */
tp_status tp_folder_keep_scans(tp_folder *folder, tp_context *ctx);
/* Leaves the scans named prefix + number. */
tp_status tp_folder_keep_numbered(tp_folder *folder, const char *prefix, tp_context *ctx);
#define TP_FOLDER_RULE                                                                          \
    "a text file, array or mesh counts only in a folder without other clouds, and not under a " \
    "name such as poses or times"
/* Warns of the clouds in the folder at `path` for which `is_used` is false, by name. */
tp_status tp_warn_of_skipped(const char *path, bool (*is_used)(const void *user, const char *file),
                             const void *user, const char *why, tp_context *ctx);
/* Lists those clouds, each with its path for its name, and warns of any others. */
tp_status tp_folder_cloud_paths(tp_folder *clouds, const char *path, tp_arena *arena,
                                tp_context *ctx);
/* Whether `typed` is `name`, but for letter case, "./" and the kind of slash; with `or_stem`, also
 * whether it is the name without its folders or its suffix. */
bool tp_names_match(const char *typed, const char *name, bool or_stem);
/* The last number in the name before its suffix; SIZE_MAX if there is none. */
size_t tp_name_number(const char *name);

/* Makes a pose that was read from `source` rigid, and leaves the middle of the scan where the pose
 * as written puts it. */
tp_status tp_make_rigid_about_scan(tp_pose *T, tp_dataset *set, tp_dataset_scan *scan,
                                   const char *source, tp_context *ctx);
/* To the digits that files keep. A listed pose that its file holds already is not applied again. */
bool tp_poses_coincide(tp_pose a, tp_pose b);
/* Adds the scan or scans in a file. `T_world_file` is as written, and may be NULL; the set's
 * `has_poses` is the caller's to set. */
tp_status tp_dataset_add_file(tp_dataset *set, const char *folder, const char *name,
                              const tp_pose *T_world_file, tp_context *ctx);
tp_status tp_dataset_add_all(tp_dataset *set, const tp_folder *scans, tp_context *ctx);
tp_status tp_pair_poses_add(tp_pair_poses *poses, const tp_pair_pose *pose, tp_context *ctx);
tp_status tp_dataset_add_pair(tp_dataset *set, size_t source, size_t target, tp_context *ctx);

/* Each of these leaves the set empty if the folder is not laid out its way. */
tp_status tp_open_kitti(tp_dataset *set, const tp_folder *folder, tp_context *ctx);
tp_status tp_open_eth(tp_dataset *set, const tp_folder *folder, tp_context *ctx);
tp_status tp_open_gt_log(tp_dataset *set, const tp_folder *folder, const char *log_or_null,
                         tp_context *ctx);

/* gt_log.c. The first reads blocks of poses, as gt.log has them. The second replaces the set's
 * pairs and their poses by those. */
tp_status tp_read_log(tp_pair_poses *poses, const tp_dataset *set, const char *path,
                      tp_context *ctx);
tp_status tp_take_pairs_from_log(tp_dataset *set, const char *path, tp_context *ctx);

/* Replaces the set's pairs. */
tp_status tp_read_pairs(tp_dataset *set, const char *path, tp_context *ctx);

#endif
