/* A scan prepared for description: thinned, with local shapes, keypoints, and the points that
 * patches are cut from. Coordinates stay those of the points it was given, with z up. */
#ifndef TP_REGISTRATION_PIPELINE_PATCHES_H
#define TP_REGISTRATION_PIPELINE_PATCHES_H

#include "layers/gacm.h"
#include "layers/model.h"

typedef struct {
    tp_arena arena;
    float voxel_m;
    tp_surface surface;  /* one point per voxel */
    tp_surface support;  /* what patches are made of; has no shapes if it is the whole scan */
    tp_points keypoints; /* best first, so that any leading part is a fair choice */
} tp_thinned_scan;

/* `scan` is zeroed or used before; its memory is reused. Free it whatever this returns. */
tp_status tp_thin_scan(tp_thinned_scan *scan, tp_points points, float voxel_m,
                       const tp_patch_settings *settings, tp_random random, tp_context *ctx);
void tp_thinned_scan_free(tp_thinned_scan *scan);

/* Writes settings->points points. A ball is scaled to radius one; nearest points stay in metres. */
void tp_cut_patch(tp_patch_point *patch, const tp_thinned_scan *scan,
                  const tp_patch_settings *settings, tp_vec3 centre, float radius_factor,
                  tp_random *random);

/* Descriptors [count, width] of the scan's keypoints from `first` on. The tape is for inference. */
tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_thinned_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx);

/* Flat and facing up or down: ground, floors and ceilings, which look alike everywhere. */
static inline bool tp_is_level(tp_local_shape shape)
{
    return fabsf(shape.normal.z) > 0.9f && shape.thickness < 0.15f;
}

#endif
