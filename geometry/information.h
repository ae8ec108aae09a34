/* How firmly the surfaces that two clouds share hold their pose. */
#ifndef TP_GEOMETRY_INFORMATION_H
#define TP_GEOMETRY_INFORMATION_H

#include "geometry/eigen.h"
#include "geometry/pose.h"
#include "geometry/surface.h"

/* A small motion m is a turn in radians about `centre`, then a shift in metres. It lifts the
 * points off their surfaces by distances whose weighted squares sum to m'Hm. So H over the
 * variance of one such distance is the pose's information matrix, and H is singular, but for the
 * noise of the normals, along a corridor. A zeroed information matrix is empty. */
typedef struct {
    tp_vec3d centre;
    tp_small_matrix H;
    double weight;
    tp_vec3d arm_sum; /* of the points' weighted offsets from the centre */
    double arm_squares;
} tp_information;

/* Adds a place where the clouds meet, with the shape that each has there, in one frame. */
void tp_information_add(tp_information *s, tp_vec3 at, tp_local_shape own, tp_local_shape other,
                        double weight);

/* The same information matrix, for turns about another point. */
tp_information tp_information_about(const tp_information *s, tp_vec3d centre);
/* The same, about the middle of its points. */
tp_information tp_information_centred(const tp_information *s);
/* The same in frame a, given it in frame b. */
tp_information tp_information_moved(const tp_information *s, const tp_pose *T_a_b);

/* The best constrained and weakest motions, with turns about the middle and scaled by the points'
 * spread, so that all six move the points alike. */
tp_eigen tp_information_spectrum(const tp_information *s);

/* How far a point tied to the pose would typically be off, if each distance from a surface erred by
 * one unit, independently of the others. Huge if a motion is free. */
double tp_position_sigma(const tp_information *s, tp_vec3d at);

/* The least-squares motion, -H^-1 gradient. A direction with less than `least_share` of the largest
 * eigenvalue is degenerate, and gets no motion. */
void tp_solve_motion(double motion[6], tp_small_matrix H, const double gradient[6],
                     double least_share);

/* Adds to the normal matrix of a small motion (turn, then shift) one constraint along `direction`
 * at `arm` from the centre of turning. Writes that constraint to `row`. */
static inline void tp_add_constraint(tp_small_matrix *H, double row[6], tp_vec3 arm,
                                     tp_vec3 direction, double weight)
{
    tp_vec3 turn = tp_cross(arm, direction);
    row[0] = turn.x, row[1] = turn.y, row[2] = turn.z;
    row[3] = direction.x, row[4] = direction.y, row[5] = direction.z;
    for (size_t i = 0; i < 6; i++)
        for (size_t j = 0; j < 6; j++)
            H->at[i][j] += weight * row[i] * row[j];
}

#endif
