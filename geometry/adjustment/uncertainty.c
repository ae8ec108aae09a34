#include "geometry/adjustment/uncertainty.h"

static const double LEAST_INFORMATION = 1e-9;

tp_small_matrix tp_small_inverse(tp_small_matrix matrix, size_t n, double least)
{
    const tp_eigen eigen = tp_eigen_symmetric(matrix, n);
    tp_small_matrix inverse = {0};
    for (size_t k = 0; k < n; k++)
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                inverse.at[i][j] +=
                    eigen.vectors[k][i] * eigen.vectors[k][j] / fmax(eigen.values[k], least);
    return inverse;
}

/* How one coordinate of the point follows the pose. */
static void point_row(double row[6], tp_vec3d arm, size_t axis)
{
    const tp_vec3d direction = {axis == 0, axis == 1, axis == 2}, turn = tp_crossd(arm, direction);
    for (size_t i = 0; i < 3; i++)
        row[i] = tp_axisd(turn, i), row[3 + i] = tp_axisd(direction, i);
}

tp_small_matrix tp_point_covariance(const tp_small_matrix *between, tp_vec3d arm,
                                    tp_vec3d other_arm)
{
    tp_small_matrix point = {0};
    for (size_t i = 0; i < 9; i++) {
        double left[6], right[6];
        point_row(left, arm, i / 3);
        point_row(right, other_arm, i % 3);
        for (size_t k = 0; k < 36; k++)
            point.at[i / 3][i % 3] += left[k / 6] * between->at[k / 6][k % 6] * right[k % 6];
    }
    return point;
}

/* The squared distance is taken for a chi-square of the same mean and variance, after
 * Satterthwaite, whose quantile is Wilson and Hilferty's. That is good to about 2 %. */
double tp_radius_95_m(const tp_small_matrix *point)
{
    const double NORMAL_95 = 1.6449, NEGLIGIBLE = 1e-30;
    double trace = 0, squares = 0;
    for (size_t i = 0; i < 9; i++) {
        trace += i / 3 == i % 3 ? point->at[i / 3][i % 3] : 0;
        squares += pow(point->at[i / 3][i % 3], 2);
    }
    if (trace < NEGLIGIBLE)
        return 0;
    const double spread = 2 * squares / (9 * trace * trace);
    return sqrt(trace * pow(1 - spread + NORMAL_95 * sqrt(spread), 3));
}

double tp_pose_radius_95_m(const tp_small_matrix *pose)
{
    const tp_small_matrix point = tp_point_covariance(pose, (tp_vec3d){0}, (tp_vec3d){0});
    return tp_radius_95_m(&point);
}

static tp_small_matrix unit_covariance(const tp_information *s, tp_vec3d at)
{
    return tp_small_inverse(tp_information_about(s, at).H, 6, LEAST_INFORMATION);
}

double tp_information_factor(const tp_information *s, tp_vec3d at, double radius_95_m)
{
    const tp_small_matrix unit = unit_covariance(s, at);
    return pow(tp_pose_radius_95_m(&unit) / radius_95_m, 2);
}

tp_small_matrix tp_covariance_of_radius(const tp_information *s, tp_vec3d at, double radius_95_m)
{
    return tp_small_scaled(unit_covariance(s, at), 1 / tp_information_factor(s, at, radius_95_m));
}

tp_error_ellipse tp_ellipse_95(const tp_small_matrix *pose)
{
    const double CHI_SQUARE_95 = 5.9915;
    const double xx = pose->at[3][3], xy = pose->at[3][4], yy = pose->at[4][4];
    const double mean = (xx + yy) / 2, spread = hypot((xx - yy) / 2, xy);
    return (tp_error_ellipse){sqrt(CHI_SQUARE_95 * (mean + spread)),
                              sqrt(CHI_SQUARE_95 * fmax(mean - spread, 0)),
                              atan2(2 * xy, xx - yy) / 2};
}
