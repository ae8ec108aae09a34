/* The global refinement (section 4.2.3 of the paper). Each source patch is turned by the predicted
 * rotation and drifts until its centre lies on its target's; one SVD then fits all the points to
 * where they went. That fit needs only the centres and each patch's covariance.
 *
 * Ours goes on from there: a wall's centre says much across the wall and little along it. */
#ifndef TP_REGISTRATION_METHODS_PATCH_DRIFT_H
#define TP_REGISTRATION_METHODS_PATCH_DRIFT_H

#include "core/schema.h"
#include "geometry/eigen.h"
#include "geometry/pose.h"
#include "layers/model_settings.h"

typedef struct {
    tp_vec3 source, target;
    tp_covariance scatter; /* of the source patch's points */
    float weight;
    /* One over the drift in metres that is to be expected along each principal axis of the scatter,
     * thinnest first. If zero, it is judged from the scatter. */
    float sharpness[3];
    bool agrees; /* set by tp_correct_drift */
} tp_centre_pair;

/* Corrects the predicted pose, and returns how many pairs agree with the result. If they are fewer
 * than `fewest_pairs`, it returns 0 and leaves the pose alone. */
size_t tp_correct_drift(tp_pose *T_target_source, tp_centre_pair *pairs, size_t count,
                        const tp_drift_settings *settings);

/* The paper's: one SVD over all the pairs. */
extern const tp_drift_settings tp_paper_refinement;

#endif
