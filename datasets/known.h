/* What a surveyor knows of a campaign before it is aligned. Lengths are in metres, and a scan's
 * frame is that in which it loads. */
#ifndef TP_DATASETS_KNOWN_H
#define TP_DATASETS_KNOWN_H

#include "datasets/dataset.h"

typedef struct {
    bool is_rough, is_fixed;
    tp_pose T_rough_scan; /* into the frame of the rough poses */
    tp_pose T_world_scan; /* that a fixed scan keeps */
    tp_vec3d up;          /* the plumb line, if the scanner was levelled */
} tp_known_scan;

/* One scan's sighting of a surveyed point. */
typedef struct {
    const char *name;
    size_t scan;
    tp_vec3d in_scan, surveyed;
    double sigma_m;   /* of each surveyed coordinate */
    bool is_check;    /* it stays out of the adjustment */
    size_t sightings; /* of this point, which share its one survey */
} tp_control_point;

/* Zeroed, nothing is known. */
typedef struct {
    tp_known_scan *scans;            /* one for each, or NULL */
    double within_m, within_radians; /* how far off a rough pose may be */
    bool rough_is_world; /* else control or a fixed scan says where the rough poses' frame lies */
    bool level;
    tp_pair_poses links; /* by hand, and rough */
    tp_control_point *control;
    size_t control_count, control_capacity;
    tp_arena arena;
} tp_known;

/* known.c. Call this first. A file of one scan that stores its pose loads with that pose applied.
 */
tp_status tp_known_init(tp_known *known, const tp_dataset *set, tp_context *ctx);
/* The poses inside E57 and PTX files. Their scans then load in their own frames. */
tp_status tp_take_stored_poses(tp_known *known, tp_dataset *set, tp_context *ctx);
/* From a poses.txt, which may list more scans than the set has, or fewer. */
tp_status tp_read_rough_poses(tp_known *known, tp_dataset *set, const char *path, tp_context *ctx);
/* Where its file puts the scan. */
tp_pose tp_pose_in_file(const tp_dataset_scan *scan);
tp_status tp_read_hand_links(tp_known *known, tp_dataset *set, const char *path, tp_context *ctx);
void tp_known_free(tp_known *known);

/* control.c. Unless their headings name a unit, surveyed places are in that of `world`, and points
 * in that of their scan's file. Call it after the poses are read. */
tp_status tp_read_control(tp_known *known, const tp_dataset *set, const char *path,
                          const tp_coordinate_system *world, tp_context *ctx);

#endif
