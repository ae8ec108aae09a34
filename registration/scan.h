/* A scan prepared for description: thinned, with local shapes, keypoints, and the points that
 * patches are cut from. Coordinates stay those of the points it was given, with z up. */
#ifndef TP_REGISTRATION_SCAN_H
#define TP_REGISTRATION_SCAN_H

#include "layers/gacm.h"

typedef struct {
    enum { TP_PATCH_BALL, TP_PATCH_NEAREST } kind;
    size_t points;
    double radius;
    enum { TP_ORDER_RANDOM, TP_ORDER_FARTHEST } order;
    enum { TP_KEYPOINTS_SALIENT, TP_KEYPOINTS_FARTHEST } keypoints;
    size_t keypoint_count;
    double voxel_m;
} tp_patch_settings;

extern const tp_key tp_patch_keys[];

typedef struct {
    tp_arena arena;
    float voxel_m;
    tp_surface surface;  /* one point per voxel */
    tp_surface support;  /* what patches are made of; has no shapes if it is the whole scan */
    tp_points keypoints; /* best first, so that any leading part is a fair choice */
} tp_prepared_scan;

/* `scan` is zeroed or used before; its memory is reused. Free it whatever this returns. */
tp_status tp_prepare_scan(tp_prepared_scan *scan, tp_points points, float voxel_m,
                          const tp_patch_settings *settings, tp_random random, tp_context *ctx);
void tp_prepared_scan_free(tp_prepared_scan *scan);

/* Writes settings->points points. A ball is scaled to radius one; nearest points stay in metres. */
void tp_cut_patch(tp_patch_point *patch, const tp_prepared_scan *scan,
                  const tp_patch_settings *settings, tp_vec3 centre, float radius_factor,
                  tp_random *random);

/* Flat and facing up or down: ground, floors and ceilings, which look alike everywhere. */
static inline bool tp_is_level(tp_local_shape shape)
{
    return fabsf(shape.normal.z) > 0.9f && shape.thickness < 0.15f;
}

#endif
