/* A cloud made ready for matching, at one voxel size and with one direction taken as up. */
#ifndef TP_REGISTRATION_VIEW_H
#define TP_REGISTRATION_VIEW_H

#include "geometry/pose.h"
#include "registration/free_space.h"
#include "registration/gacm/model.h"
#include "registration/matching.h"

/* Where descriptors come from: a model, or else FPFH. */
typedef struct {
    const tp_model *model;
    const tp_patch_settings *patches;
    tp_tape *tape;
    tp_random random;
} tp_describer;

/* With `fpfh`, the model is not used. The tape is for inference. */
tp_describer tp_make_describer(const tp_model *model, bool fpfh, tp_tape *tape, uint64_t seed);

/* A zeroed view is empty. */
typedef struct {
    tp_pose T_view_points; /* a rotation */
    tp_prepared_scan scan;
    tp_free_space free_space;
    tp_points sample; /* of the surface, for ICP and the verdict; mostly off level ground */
    tp_local_shape *sample_shapes;
    size_t upright_sampled, upright_total; /* the sample begins with its upright points */
    float *descriptors;
    size_t width, described; /* the first keypoints */
} tp_view;

tp_status tp_view_prepare(tp_view *view, tp_points points, const tp_pose *T_view_points,
                          float voxel_m, const tp_describer *describer, tp_context *ctx);
/* Describes at least this share of the keypoints. */
tp_status tp_view_describe(tp_view *view, double share, const tp_describer *describer,
                           tp_context *ctx);
/* That share, however many more have been described since. */
tp_described tp_view_described(const tp_view *view, double share, const tp_describer *describer);
void tp_view_free(tp_view *view);

#endif
