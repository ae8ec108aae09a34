/* Changes to scans and patches that a descriptor should not notice. */
#ifndef TP_TRAIN_DESCRIPTOR_AUGMENT_H
#define TP_TRAIN_DESCRIPTOR_AUGMENT_H

#include "core/random.h"
#include "core/schema.h"
#include "geometry/cloud.h"
#include "layers/patches.h"

typedef struct {
    enum { TP_YAW_NONE, TP_YAW_POSITIVES, TP_YAW_BOTH } yaw;
    double tilt_deg, jitter, scale, radius_scale;
    bool mirror;
    double degrade_share, density, noise, occlusion;
} tp_augment_settings;

extern const tp_key tp_augment_keys[];

/* Between 1 / most and most, evenly in the logarithm. */
float tp_random_factor(tp_random *random, double most);
/* Normal on each axis. */
tp_vec3 tp_random_offset(tp_random *random, double deviation);

/* Thins the scan at random, cuts shadows out of it, and adds noise. */
void tp_augment_cloud(tp_cloud *cloud, const tp_augment_settings *settings, float voxel_m,
                      tp_random *random);
/* Returns the turn, which is a reflection if `mirrored`. */
tp_pose tp_augment_patch(tp_patch_point *patch, size_t distinct, size_t size,
                         const tp_augment_settings *settings, bool positive, bool mirrored,
                         tp_random *random);

#endif
