/* The uncertainty of a pose. Its covariance is of a small turn in radians about some point, and
 * then a shift in metres, as in an information matrix. */
#ifndef TP_GEOMETRY_ADJUSTMENT_UNCERTAINTY_H
#define TP_GEOMETRY_ADJUSTMENT_UNCERTAINTY_H

#include "geometry/information.h"

/* Of the top left n x n corner of a symmetric matrix. Eigenvalues below `least` count as that. */
tp_small_matrix tp_small_inverse(tp_small_matrix matrix, size_t n, double least);
/* The 3 x 3 covariance between two points that are tied to two poses, each at an arm from the point
 * that its pose turns about, given that between the poses. */
tp_small_matrix tp_point_covariance(const tp_small_matrix *between, tp_vec3d arm,
                                    tp_vec3d other_arm);
/* The distance within which a point with this 3 x 3 covariance lies 95 times in 100. */
double tp_radius_95_m(const tp_small_matrix *point);
/* The same for the point that a pose turns about. */
double tp_pose_radius_95_m(const tp_small_matrix *pose);

/* The covariance about `at` that has the shape which the shared surfaces give it, and the size at
 * which that point has this radius. */
tp_small_matrix tp_covariance_of_radius(const tp_information *s, tp_vec3d at, double radius_95_m);
/* The factor on `s->H` that makes it the inverse of that covariance. */
double tp_information_factor(const tp_information *s, tp_vec3d at, double radius_95_m);

/* The 95 % ellipse of a pose's point, seen along z. */
typedef struct {
    double major_m, minor_m;
    double radians; /* of the major axis, anticlockwise from x */
} tp_error_ellipse;

tp_error_ellipse tp_ellipse_95(const tp_small_matrix *pose);

#endif
