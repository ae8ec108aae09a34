/* A scan prepared for description: thinned, with local shapes, keypoints, and the points that
 * patches are cut from. Coordinates stay those of the points it was given, with z up. */
#ifndef TP_REGISTRATION_PIPELINE_PATCHES_H
#define TP_REGISTRATION_PIPELINE_PATCHES_H

#include "geometry/cloud.h"
#include "layers/model.h"

typedef struct {
    tp_arena arena;
    float voxel_m;
    tp_surface surface; /* one point per voxel */
    tp_surface support; /* what patches are made of; has no shapes if it is the whole scan */
    tp_appearance *appearances; /* of the support; NULL until it is painted */
    tp_pose T_patch_scan;       /* the rotation into a patch's axes */
    tp_points keypoints;        /* best first, so that any leading part is a fair choice */
} tp_thinned_scan;

/* `scan` is zeroed or used before; its memory is reused. Free it whatever this returns. */
tp_status tp_thin_scan(tp_thinned_scan *scan, tp_points points, float voxel_m,
                       const tp_patch_settings *settings, tp_random random, tp_context *ctx);
/* The same for points that were thinned before, with some axes reversed: they fill the same voxels.
 */
tp_status tp_reflect_scan(tp_thinned_scan *scan, tp_points points, const tp_thinned_scan *known,
                          const tp_pose *T_scan_known, const tp_patch_settings *settings,
                          tp_random random, tp_context *ctx);
void tp_thinned_scan_free(tp_thinned_scan *scan);

/* Looks up the support's intensity and colour, if the cloud has them. The scan was made of the
 * cloud's points, turned by `T_scan_cloud`. */
tp_status tp_paint_scan(tp_thinned_scan *scan, const tp_cloud *cloud, const tp_pose *T_scan_cloud,
                        tp_context *ctx);

/* The length that is one in a patch: its radius, or a metre for the nearest points. */
float tp_patch_unit(const tp_thinned_scan *scan, const tp_patch_settings *settings,
                    float radius_factor);
/* Writes settings->points points, and as many `appearances` unless that is NULL. Returns how many
 * come before they repeat. */
size_t tp_cut_patch(tp_patch_point *patch, tp_appearance *appearances, const tp_thinned_scan *scan,
                    const tp_patch_settings *settings, tp_vec3 centre, float radius_factor,
                    tp_random *random);
void tp_turn_patch(tp_patch_point *patch, size_t distinct, size_t size, const tp_pose *T);
/* Turns a patch into its local reference frame, if the settings ask for that. Returns the turn. */
tp_pose tp_orient_patch(tp_patch_point *patch, const tp_patch_settings *settings);

/* The model's first `output_count` outputs, each [count, ...] or NULL, as below. */
tp_status tp_model_outputs(float *const *outputs, size_t output_count, tp_tape *tape,
                           const tp_model *model, const tp_thinned_scan *scan, size_t first,
                           size_t count, tp_random random, tp_context *ctx);
/* Descriptors [count, width] of the scan's keypoints from `first` on, and their rings if the model
 * has those. The tape is for inference. */
tp_status tp_model_describe(float *descriptors, float *rings, tp_tape *tape, const tp_model *model,
                            const tp_thinned_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx);

/* Flat and facing up or down: ground, floors and ceilings, which look alike everywhere. */
static inline bool tp_is_level(tp_local_shape shape)
{
    return fabsf(shape.normal.z) > 0.9f && shape.thickness < 0.15f;
}

#endif
