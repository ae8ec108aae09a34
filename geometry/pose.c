#include "geometry/pose.h"

tp_pose tp_pose_identity(void)
{
    return tp_pose_translation((tp_vec3d){0, 0, 0});
}

tp_pose tp_pose_translation(tp_vec3d t)
{
    return (tp_pose){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, t};
}

tp_pose tp_pose_from_vector(tp_vec3d rotation, tp_vec3d t)
{
    double angle = tp_lengthd(rotation);
    if (angle < 1e-300)
        return tp_pose_translation(t);
    tp_vec3d u = tp_scaled(rotation, 1 / angle);
    double c = cos(angle), s = sin(angle), k = 1 - c;
    return (tp_pose){{{c + u.x * u.x * k, u.x * u.y * k - u.z * s, u.x * u.z * k + u.y * s},
                      {u.y * u.x * k + u.z * s, c + u.y * u.y * k, u.y * u.z * k - u.x * s},
                      {u.z * u.x * k - u.y * s, u.z * u.y * k + u.x * s, c + u.z * u.z * k}},
                     t};
}

tp_pose tp_pose_from_euler(double roll, double pitch, double yaw, tp_vec3d t)
{
    const tp_vec3d zero = {0, 0, 0};
    tp_pose tilt = tp_pose_compose(tp_pose_from_vector((tp_vec3d){0, pitch, 0}, zero),
                                   tp_pose_from_vector((tp_vec3d){roll, 0, 0}, zero));
    return tp_pose_compose(tp_pose_from_vector((tp_vec3d){0, 0, yaw}, t), tilt);
}

tp_vec3d tp_pose_euler(const tp_pose *T)
{
    double level = hypot(T->R[0][0], T->R[1][0]), pitch = atan2(-T->R[2][0], level);
    if (level < 1e-9) /* straight up or down: roll and yaw turn about one axis */
        return (tp_vec3d){0, pitch, atan2(-T->R[0][1], T->R[1][1])};
    return (tp_vec3d){atan2(T->R[2][1], T->R[2][2]), pitch, atan2(T->R[1][0], T->R[0][0])};
}

tp_pose tp_pose_from_rows(const double rows[12])
{
    tp_pose T = {.t = {rows[3], rows[7], rows[11]}};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            T.R[i][j] = rows[4 * i + j];
    return T;
}

void tp_pose_to_rows(double rows[12], const tp_pose *T)
{
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 4; j++)
            rows[4 * i + j] = j < 3 ? T->R[i][j] : tp_axisd(T->t, i);
}

tp_pose tp_pose_compose(tp_pose T_a_b, tp_pose T_b_c)
{
    tp_pose T = {.t = tp_pose_apply(&T_a_b, T_b_c.t)};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            for (size_t k = 0; k < 3; k++)
                T.R[i][j] += T_a_b.R[i][k] * T_b_c.R[k][j];
    return T;
}

tp_pose tp_pose_inverse(tp_pose T)
{
    tp_pose inverse;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            inverse.R[i][j] = T.R[j][i];
    inverse.t = tp_scaled(tp_pose_rotate(&inverse, T.t), -1);
    return inverse;
}

double tp_pose_angle(tp_pose T)
{
    tp_vec3d skew = {T.R[2][1] - T.R[1][2], T.R[0][2] - T.R[2][0], T.R[1][0] - T.R[0][1]};
    return atan2(tp_lengthd(skew), T.R[0][0] + T.R[1][1] + T.R[2][2] - 1);
}

tp_vec3d tp_pose_rotation_vector(const tp_pose *T)
{
    tp_vec3d axis = {T->R[2][1] - T->R[1][2], T->R[0][2] - T->R[2][0], T->R[1][0] - T->R[0][1]};
    double angle = tp_pose_angle(*T);
    if (angle > M_PI / 2) { /* the skew part fades towards a half turn; the symmetric one grows */
        size_t k = T->R[1][1] > T->R[0][0];
        k = T->R[2][2] > T->R[k][k] ? 2 : k;
        double column[3];
        for (size_t i = 0; i < 3; i++)
            column[i] = T->R[i][k] + T->R[k][i] - (i == k ? 2 * cos(angle) : 0);
        axis =
            tp_scaled((tp_vec3d){column[0], column[1], column[2]}, copysign(1, tp_axisd(axis, k)));
    }
    double length = tp_lengthd(axis);
    return length > 0 ? tp_scaled(axis, angle / length) : axis;
}

bool tp_pose_is_rigid(const tp_pose *T, double tolerance)
{
    tp_vec3d column[3];
    for (size_t j = 0; j < 3; j++)
        column[j] = (tp_vec3d){T->R[0][j], T->R[1][j], T->R[2][j]};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            if (!(fabs(tp_dotd(column[i], column[j]) - (i == j)) <= tolerance))
                return false;
    return tp_dotd(tp_crossd(column[0], column[1]), column[2]) > 0 && isfinite(tp_lengthd(T->t));
}
