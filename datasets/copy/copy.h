/* Streams one or more clouds into one file. Every command that saves the points of its inputs does
 * it here, so all keep the same things and scale them by the same rules. */
#ifndef TP_DATASETS_COPY_COPY_H
#define TP_DATASETS_COPY_COPY_H

#include "datasets/crs/reproject.h"
#include "datasets/formats/reader.h"

#define TP_SCAN_NUMBER "scan"

/* T_output_input in metres, for a point of this time. */
typedef struct {
    tp_pose (*pose_at)(void *user, double time, tp_vec3d point);
    void *user;
} tp_timed_motion;

typedef struct {
    const char *path;
    tp_read_options options;
    const tp_pose *T; /* in metres, into the frame; may be NULL */
    size_t number;    /* in a merged cloud */
} tp_copy_input;

/* A point goes from its file's units to metres, is moved, takes the units of the frame, and is then
 * reprojected and thinned. Zero what is not wanted. */
typedef struct {
    const tp_copy_input *inputs;
    size_t count;
    const char *output;
    bool merged; /* each input is one scan, whose number its points get as TP_SCAN_NUMBER */

    double scale; /* if not 0, a factor on the points in metres, before an input's `T` */
    const tp_timed_motion *motion;
    const tp_coordinate_system *frame; /* NULL for the first input's own */
    bool numbers_stay;                 /* the frame only labels the coordinates as they are */
    tp_reprojection *reprojection;     /* from the frame */
    const tp_coordinate_system *reprojected;
    double voxel_m; /* for one input */
    size_t most_voxels;
} tp_copy;

/* Keeps the valid points in order, with all attributes that any input has, and warns of what the
 * output cannot hold. Each input is read at least twice. */
tp_status tp_copy_clouds(size_t *points, const tp_copy *copy, tp_context *ctx);
/* What a file says of its frame, in the arena. It gives no warnings. */
tp_status tp_read_system(tp_coordinate_system *system, const char *path, const tp_reading *reading,
                         tp_arena *arena, tp_context *ctx);

#endif
