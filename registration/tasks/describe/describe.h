/* Descriptors of a scan's keypoints, by a model or by a descriptor that needs none. The scan is
 * taken as it lies, and prepared as `register` does in its first attempt. */
#ifndef TP_REGISTRATION_TASKS_DESCRIBE_DESCRIBE_H
#define TP_REGISTRATION_TASKS_DESCRIBE_DESCRIBE_H
#include "registration/pipeline/prepared_scan.h"

/* The binary shape context of `correct`, over a ball of GACM's size. Each bit is a number. */
extern const tp_descriptor tp_bsc_descriptor;

/* A zeroed description is empty. */
typedef struct {
    tp_arena arena;
    tp_vec3d *keypoints; /* in the scan's own frame */
    size_t count;
    size_t stranded; /* keypoints that have no point of the scan within a few voxels */
    /* The first is the descriptors. Each is [count, ...]. */
    struct {
        const char *name;
        tp_shape shape; /* for one keypoint */
        float *values;
    } outputs[TP_LIST_LIMIT];
    size_t output_count;
    tp_ring_layout ring;
} tp_description;

/* Describes the description's keypoints, or with none those that it chooses. The model may be of
 * either architecture, and the describer's tape is not used. */
tp_status tp_describe_scan(tp_description *description, tp_prepared_scan *scan, float voxel_m,
                           const tp_describer *describer, tp_context *ctx);

/* For matching. It has the count of the keypoints, and not their places. */
tp_described tp_as_described(const tp_description *description);

#endif
