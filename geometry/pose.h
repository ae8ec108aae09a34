/* Rigid transforms in doubles. T_a_b maps coordinates of frame b into frame a. */
#ifndef TP_GEOMETRY_POSE_H
#define TP_GEOMETRY_POSE_H

#include "geometry/vector.h"

#define TP_DEGREES (180 / M_PI) /* per radian */

typedef struct {
    double R[3][3];
    tp_vec3d t;
} tp_pose;

tp_pose tp_pose_identity(void);
tp_pose tp_pose_translation(tp_vec3d t);
/* A turn of |rotation| radians about that vector, then a shift. */
tp_pose tp_pose_from_vector(tp_vec3d rotation, tp_vec3d t);
/* R = Rz(yaw) Ry(pitch) Rx(roll), in radians. */
tp_pose tp_pose_from_euler(double roll, double pitch, double yaw, tp_vec3d t);
/* (roll, pitch, yaw) of the same convention. */
tp_vec3d tp_pose_euler(const tp_pose *T);
/* From and to the top three rows of the 4x4 matrix. */
tp_pose tp_pose_from_rows(const double rows[12]);
void tp_pose_to_rows(double rows[12], const tp_pose *T);

/* T_a_c from T_a_b and T_b_c. */
tp_pose tp_pose_compose(tp_pose T_a_b, tp_pose T_b_c);
tp_pose tp_pose_inverse(tp_pose T);
/* The geodesic angle of the rotation, in radians. */
double tp_pose_angle(tp_pose T);
/* The rotation as tp_pose_from_vector takes it, no longer than pi. */
tp_vec3d tp_pose_rotation_vector(const tp_pose *T);
/* Finite, right-handed, and with every entry of R'R within `tolerance` of the identity's. */
bool tp_pose_is_rigid(const tp_pose *T, double tolerance);

static inline tp_vec3d tp_pose_rotate(const tp_pose *T, tp_vec3d p)
{
    return (tp_vec3d){T->R[0][0] * p.x + T->R[0][1] * p.y + T->R[0][2] * p.z,
                      T->R[1][0] * p.x + T->R[1][1] * p.y + T->R[1][2] * p.z,
                      T->R[2][0] * p.x + T->R[2][1] * p.y + T->R[2][2] * p.z};
}

static inline tp_vec3d tp_pose_apply(const tp_pose *T, tp_vec3d p)
{
    return tp_addd(tp_pose_rotate(T, p), T->t);
}

/* The same two for points about a local origin. */
static inline tp_vec3 tp_pose_turn(const tp_pose *T, tp_vec3 p)
{
    return tp_narrow(tp_pose_rotate(T, tp_widen(p)));
}

static inline tp_vec3 tp_pose_move(const tp_pose *T, tp_vec3 p)
{
    return tp_narrow(tp_pose_apply(T, tp_widen(p)));
}

#endif
