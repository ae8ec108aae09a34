/* What `describe` and `match` share. */
#ifndef TP_API_COMMANDS_DESCRIPTORS_H
#define TP_API_COMMANDS_DESCRIPTORS_H
#include "api/call.h"
#include "datasets/npz.h"
#include "registration/tasks/describe/describe.h"

/* Of one scan or two, which are the command's operands. */
typedef struct {
    tp_model model;
    const char *method;
    tp_cloud clouds[2];
    tp_prepared_scan prepared[2];
    tp_description sides[2];
    float voxel_m;
} tp_described_scans;

/* Describes them, and calls `finish`. `keypoint_options` has a name for each. */
tp_status tp_describe_operands(tp_call *c, const char *const *keypoint_options,
                               tp_status (*finish)(tp_call *c, const tp_described_scans *scans));

static inline tp_named_array tp_keypoint_array(const char *name, const tp_description *d)
{
    return (tp_named_array){name, "<f8", 2, {d->count, 3}, d->keypoints};
}

#define TP_DESCRIPTOR_OPTIONS                                                                      \
    {"method", 0, "M", .help = "auto (default), ring, gacm, pointnet, voxel, patch, fpfh or bsc"}, \
        {"model", 0, "FILE", .help = "a trained model (default: the built-in one)"},               \
        {"voxel", 0, "M", "voxel size in metres (default: from the scans)",                        \
         TP_BETWEEN(1e-4, 1000)},                                                                  \
        TP_READING_OPTIONS, TP_FORCE_OPTION

#endif
