/* A collection of scans with their poses, and the pairs to score. docs/reference/files.md describes
 * the layouts. */
#ifndef TP_DATASETS_DATASET_H
#define TP_DATASETS_DATASET_H

#include <stdint.h>

#include "datasets/formats/reader.h"
#include "geometry/cloud.h"

typedef struct {
    const char *name; /* as pairs.txt has it; "site.e57#2" for one scan of several in a file */
    const char *path;
    tp_pose T_world_scan; /* rigid, in metres; the identity if the set has no poses */

    bool stores_pose;  /* its file lists it with one, as E57 and PTX do */
    const char *title; /* the name that such a file gives it; may be NULL */
    bool inner;        /* one of the scans that its file lists, rather than the whole file */
    size_t index;      /* among the file's scans */
    uint64_t position; /* where the file's format found it */
    bool in_world;     /* the file holds world coordinates, which loading undoes */
    tp_reading reading;
    tp_vec3d middle, size; /* of its points, or its first ones, if a pose has needed them */
    enum { TP_UNMEASURED, TP_GLIMPSED, TP_MEASURED } measured;
    size_t number;      /* its position in the set, before any range */
    atomic_bool loaded; /* before, so that what it lacks has been said */
} tp_dataset_scan;

typedef struct {
    size_t source, target;
} tp_scan_pair;

/* A pose that a benchmark gives for one pair, by the scans' numbers. */
typedef struct {
    tp_scan_pair pair;
    tp_pose T_target_source;
    double information[6][6]; /* as gt.info has it; zero without one */
} tp_pair_pose;

/* A zeroed list is empty. Free `at`. */
typedef struct {
    tp_pair_pose *at;
    size_t count, capacity;
} tp_pair_poses;

/* A zeroed set is empty. */
typedef struct {
    tp_dataset_scan *scans;
    size_t count;
    bool has_poses;
    tp_scan_pair *pairs;
    size_t pair_count;
    bool is_cut;    /* by a range */
    bool has_pairs; /* a file chose them, even if the range left none */

    tp_reading reading;
    tp_pair_poses pair_poses;
    bool is_kitti;
    tp_vec3d camera; /* that KITTI's own poses are of, in each scan's frame */
    size_t capacity, pair_capacity;
    bool warned_of_scale;
    tp_arena text;
} tp_dataset;

/* `folder` may also be one file of several scans. The set has at least one scan.
 *
 * `range` is NULL or "" for all, else positions in the set's order, from 0 and inclusive: "0-19",
 * "20-", "0-4,9". Pairs that leave it are dropped.
 * `pairs_file` is NULL or "" for the folder's pairs.txt, if there is one; else a name within the
 * folder, or a path. */
tp_status tp_dataset_open(tp_dataset *set, const char *folder, const char *range,
                          const char *pairs_file, tp_context *ctx);
/* The same, for scans that are read as the user says. */
tp_status tp_dataset_open_as(tp_dataset *set, const char *folder, const char *range,
                             const char *pairs_file, const tp_reading *reading, tp_context *ctx);
/* The pair's own pose if the set gives one, as a gt.log does; else that between the scans' poses.
 */
tp_pose tp_dataset_relative_pose(const tp_dataset *set, size_t source, size_t target);
/* The first of the list's poses that is of those two scans, either way round; else NULL. */
const tp_pair_pose *tp_find_pair_pose(tp_pose *T_target_source, const tp_pair_poses *poses,
                                      const tp_dataset *set, size_t source, size_t target);
/* pairs.c: lines of a source, a target and a pose; or, from a .log file, blocks as in gt.log. The
 * set must not be cut to a range. */
tp_status tp_read_pair_poses(tp_pair_poses *poses, const tp_dataset *set, const char *path,
                             tp_context *ctx);
tp_read_options tp_dataset_read_options(const tp_dataset_scan *scan);
/* The scan in its own frame, as tp_cloud_load gives it. May be called from several threads. */
tp_status tp_dataset_load(tp_cloud *cloud, const tp_dataset *set, size_t scan, size_t max_points,
                          tp_context *ctx);
void tp_dataset_free(tp_dataset *set);

#endif
