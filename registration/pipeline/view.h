/* A cloud made ready for matching, at one voxel size and with one direction taken as up. */
#ifndef TP_REGISTRATION_PIPELINE_VIEW_H
#define TP_REGISTRATION_PIPELINE_VIEW_H

#include "geometry/pose.h"
#include "layers/model.h"
#include "registration/pipeline/matching.h"
#include "registration/pipeline/patches.h"
#include "registration/pipeline/settings.h"
#include "registration/pipeline/visibility.h"

/* A descriptor that needs no model. It describes all of a scan's keypoints at once. */
typedef struct {
    tp_status (*describe)(float *descriptors, const tp_thinned_scan *scan, tp_vec3 scanner,
                          tp_context *ctx);
    size_t width;
    tp_patch_settings patches;
} tp_descriptor;

typedef struct {
    const tp_model *model;
    const tp_descriptor *descriptor; /* in the model's place; may be NULL */
    tp_tape *tape;                   /* for inference */
    uint64_t seed;
} tp_describer;

static inline const tp_patch_settings *tp_patches_of(const tp_describer *describer)
{
    return describer->descriptor ? &describer->descriptor->patches
                                 : &describer->model->settings.patches;
}

/* Of the keypoints, in a first attempt. */
static inline double tp_first_share(const tp_describer *describer)
{
    return !describer->descriptor && describer->model->ring.width ? TP_PROPOSE.first_ring_share
                                                                  : TP_PROPOSE.first_share;
}

/* Points that stand for a whole scan in ICP and verification. The upright ones come first, and
 * then those of level ground. */
typedef struct {
    tp_points points;
    tp_local_shape *shapes;
    size_t upright;
    size_t upright_total, level_total; /* the voxels that the two parts stand for */
} tp_sample;

/* A zeroed view is empty. */
typedef struct {
    tp_pose T_view_points; /* a rotation */
    tp_thinned_scan scan;
    tp_visibility_map visibility;
    tp_sample sample; /* of the surface */
    float *descriptors, *rings;
    tp_ring_layout ring;
    size_t width, described; /* the first keypoints */
    /* Holds both arrays. Most of it is never written, so it is kept out of an arena's huge pages.
     */
    float *room;
} tp_view;

/* `cloud` has the points' intensity and colour, and `other` is a view of the same points, which may
 * save work. Both may be NULL. */
tp_status tp_view_prepare(tp_view *view, tp_points points, const tp_cloud *cloud,
                          const tp_view *other, const tp_pose *T_view_points, float voxel_m,
                          const tp_describer *describer, tp_context *ctx);
/* Describes at least this share of the keypoints. */
tp_status tp_view_describe(tp_view *view, double share, const tp_describer *describer,
                           tp_context *ctx);
/* That share, however many more have been described since. */
tp_described tp_view_described(const tp_view *view, double share, const tp_describer *describer);
void tp_view_free(tp_view *view);

#endif
