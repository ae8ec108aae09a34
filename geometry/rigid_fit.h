/* The rigid transform that best maps points onto their correspondences, by SVD. */
#ifndef TP_GEOMETRY_RIGID_FIT_H
#define TP_GEOMETRY_RIGID_FIT_H

#include "geometry/pose.h"

/* Zero it, add the pairs, then solve. */
typedef struct {
    double count;
    tp_vec3d source_sum, target_sum;
    tp_vec3d products[3]; /* row i: the sum of target[i] * source */
} tp_rigid_fit;

/* A pair that counts `weight` times. */
static inline void tp_rigid_fit_weigh(tp_rigid_fit *fit, tp_vec3 source, tp_vec3 target,
                                      double weight)
{
    tp_vec3d p = tp_scaled(tp_widen(source), weight);
    fit->count += weight;
    fit->source_sum = tp_addd(fit->source_sum, p);
    fit->target_sum = tp_addd(fit->target_sum, tp_scaled(tp_widen(target), weight));
    for (size_t i = 0; i < 3; i++)
        fit->products[i] = tp_addd(fit->products[i], tp_scaled(p, tp_axis(target, i)));
}

static inline void tp_rigid_fit_add(tp_rigid_fit *fit, tp_vec3 source, tp_vec3 target)
{
    tp_rigid_fit_weigh(fit, source, target, 1);
}

/* False, with the pose untouched, if the points are fewer than three or lie on a line. */
bool tp_rigid_fit_solve(tp_pose *T_target_source, const tp_rigid_fit *fit);

#endif
