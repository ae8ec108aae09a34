/* Registers one cloud to another, with no first guess needed, and says whether to believe it. */
#ifndef TP_REGISTRATION_REGISTER_H
#define TP_REGISTRATION_REGISTER_H

#include "geometry/cloud.h"
#include "registration/verdict.h"

/* Larger files are thinned as they are read. */
enum { TP_MOST_POINTS = 3000000 };

typedef enum { TP_METHOD_AUTO, TP_METHOD_GACM, TP_METHOD_FPFH } tp_method;
extern const char *const tp_method_names[]; /* ends in NULL */

typedef struct {
    tp_method method;
    const tp_model *model;  /* FPFH takes only its `register` settings and its voxel size */
    const tp_pose *initial; /* if not NULL, this pose is refined and judged, and no other sought */
    uint64_t seed;
    /* May be NULL. Is shown every pose that was weighed, for calibrating the verdict. */
    void (*on_candidate)(void *user, const tp_pose *T_target_source, const tp_evidence *evidence);
    /* May be NULL. Is shown, after the result is timed, every source keypoint's nearest descriptor
     * and all the target's keypoints, as the clouds store their points. */
    tp_status (*on_matches)(void *user, tp_matches matches, tp_points target_keypoints,
                            float voxel_m, tp_context *ctx);
    void *user;
} tp_register_options;

typedef struct {
    bool ok;
    tp_verdict verdict;
    bool has_pose; /* a rejected result still holds the best guess, if there was one */
    tp_pose T_target_source;
    const char *method;
    tp_evidence evidence;
    float voxel_m;
    size_t attempts;
    double seconds;
} tp_registration;

/* A rejection is a result, not an error. */
tp_status tp_register(tp_registration *result, const tp_cloud *source, const tp_cloud *target,
                      const tp_register_options *options, tp_context *ctx);

#endif
