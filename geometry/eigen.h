/* Eigenvalues of small symmetric matrices, where a call into LAPACK costs more than the work. */
#ifndef TP_GEOMETRY_EIGEN_H
#define TP_GEOMETRY_EIGEN_H

#include "geometry/vector.h"

enum { TP_EIGEN_LIMIT = 6 };

typedef struct {
    double at[TP_EIGEN_LIMIT][TP_EIGEN_LIMIT];
} tp_small_matrix;

static inline tp_small_matrix tp_small_scaled(tp_small_matrix matrix, double factor)
{
    for (size_t i = 0; i < TP_EIGEN_LIMIT; i++)
        for (size_t j = 0; j < TP_EIGEN_LIMIT; j++)
            matrix.at[i][j] *= factor;
    return matrix;
}

/* a + factor b */
static inline tp_small_matrix tp_small_sum(tp_small_matrix a, const tp_small_matrix *b,
                                           double factor)
{
    for (size_t i = 0; i < TP_EIGEN_LIMIT; i++)
        for (size_t j = 0; j < TP_EIGEN_LIMIT; j++)
            a.at[i][j] += factor * b->at[i][j];
    return a;
}

typedef struct {
    double values[TP_EIGEN_LIMIT];                  /* rising */
    double vectors[TP_EIGEN_LIMIT][TP_EIGEN_LIMIT]; /* vectors[i] belongs to values[i] */
} tp_eigen;

/* Of the top left n x n corner, by Jacobi rotations. */
tp_eigen tp_eigen_symmetric(tp_small_matrix matrix, size_t n);

/* An eigenvector of a 3 x 3 matrix. */
static inline tp_vec3d tp_eigen_axis(const tp_eigen *eigen, size_t i)
{
    return (tp_vec3d){eigen->vectors[i][0], eigen->vectors[i][1], eigen->vectors[i][2]};
}

/* The upper triangle of a 3 x 3 covariance. */
typedef struct {
    double xx, xy, xz, yy, yz, zz;
} tp_covariance;

static inline void tp_covariance_add(tp_covariance *c, tp_vec3d v, double weight)
{
    tp_vec3d w = tp_scaled(v, weight);
    c->xx += w.x * v.x, c->xy += w.x * v.y, c->xz += w.x * v.z;
    c->yy += w.y * v.y, c->yz += w.y * v.z, c->zz += w.z * v.z;
}

/* In closed form: the rising eigenvalues, and the unit eigenvector of the smallest. */
tp_vec3d tp_least_axis(double values[3], tp_covariance c);

#endif
