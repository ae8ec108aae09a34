#include "geometry/plan/circle.h"

#include "geometry/eigen.h"

/* Beyond this many times the points' spread, a circle is a line. */
static const double LARGEST_RADIUS = 1e4;

/* Taubin's fit. About the centroid, and in units of the spread, the circle is
 * a (x^2 + y^2 - 1) / 2 + b x + c y = 0. The unit vector (a, b, c) with the least squared residual
 * gives the centre -(b, c) / a and the radius 1 / |a|. */
bool tp_fit_circle(tp_circle *circle, tp_points points)
{
    if (points.count < 3)
        return false;
    tp_vec3d mean = tp_centroid(points);
    double count = (double)points.count, spread = 0;
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3d p = tp_subd(tp_widen(points.at[i]), mean);
        spread += p.x * p.x + p.y * p.y;
    }
    spread = sqrt(spread / count);
    if (spread == 0)
        return false;

    tp_covariance moments = {0};
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3d p = tp_scaled(tp_subd(tp_widen(points.at[i]), mean), 1 / spread);
        tp_covariance_add(&moments, (tp_vec3d){(p.x * p.x + p.y * p.y - 1) / 2, p.x, p.y}, 1);
    }
    tp_small_matrix matrix = {{{moments.xx, moments.xy, moments.xz},
                               {moments.xy, moments.yy, moments.yz},
                               {moments.xz, moments.yz, moments.zz}}};
    tp_eigen eigen = tp_eigen_symmetric(matrix, 3);
    double a = eigen.vectors[0][0], b = eigen.vectors[0][1], c = eigen.vectors[0][2];
    if (fabs(a) * LARGEST_RADIUS < 1 || eigen.values[1] < 1e-12 * count)
        return false;

    tp_vec3d centre = {mean.x - spread * b / a, mean.y - spread * c / a, mean.z};
    double radius = spread / fabs(a), squares = 0;
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3d p = tp_subd(tp_widen(points.at[i]), centre);
        double error = sqrt(p.x * p.x + p.y * p.y) - radius;
        squares += error * error;
    }
    *circle = (tp_circle){tp_narrow(centre), (float)radius, (float)sqrt(squares / count)};
    return true;
}
