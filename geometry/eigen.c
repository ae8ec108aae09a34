#include "geometry/eigen.h"

static void rotate(double *p, double *q, double c, double s)
{
    double old = *p;
    *p = c * old - s * *q;
    *q = s * old + c * *q;
}

/* Zeroes each element above the diagonal in turn. False once none is left to zero. */
static bool sweep(tp_small_matrix *m, tp_small_matrix *vectors, size_t n)
{
    bool changed = false;
    for (size_t p = 0; p < n; p++)
        for (size_t q = p + 1; q < n; q++) {
            if (!(fabs(m->at[p][q]) > 1e-15 * (fabs(m->at[p][p]) + fabs(m->at[q][q]))))
                continue;
            double ratio = (m->at[q][q] - m->at[p][p]) / (2 * m->at[p][q]);
            double t = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
            double c = 1 / sqrt(t * t + 1), s = t * c;
            for (size_t k = 0; k < n; k++)
                rotate(&m->at[k][p], &m->at[k][q], c, s);
            for (size_t k = 0; k < n; k++) {
                rotate(&m->at[p][k], &m->at[q][k], c, s);
                rotate(&vectors->at[p][k], &vectors->at[q][k], c, s);
            }
            m->at[p][q] = m->at[q][p] = 0;
            changed = true;
        }
    return changed;
}

tp_eigen tp_eigen_symmetric(tp_small_matrix matrix, size_t n)
{
    tp_small_matrix vectors = {0};
    for (size_t i = 0; i < n; i++)
        vectors.at[i][i] = 1;
    for (int round = 0; round < 30 && sweep(&matrix, &vectors, n); round++)
        ;
    tp_eigen eigen = {0};
    for (size_t i = 0; i < n; i++) {
        size_t rank = 0;
        for (size_t j = 0; j < n; j++)
            rank +=
                matrix.at[j][j] < matrix.at[i][i] || (matrix.at[j][j] == matrix.at[i][i] && j < i);
        eigen.values[rank] = matrix.at[i][i];
        for (size_t k = 0; k < n; k++)
            eigen.vectors[rank][k] = vectors.at[i][k];
    }
    return eigen;
}

static tp_vec3d longest(tp_vec3d a, tp_vec3d b, tp_vec3d c)
{
    tp_vec3d best = tp_dotd(a, a) >= tp_dotd(b, b) ? a : b;
    return tp_dotd(best, best) >= tp_dotd(c, c) ? best : c;
}

tp_vec3d tp_least_axis(double values[3], tp_covariance c)
{
    double mean = (c.xx + c.yy + c.zz) / 3, x = c.xx - mean, y = c.yy - mean, z = c.zz - mean;
    double spread =
        sqrt((x * x + y * y + z * z + 2 * (c.xy * c.xy + c.xz * c.xz + c.yz * c.yz)) / 6);
    if (!(spread > 1e-12 * mean) || spread < 1e-50) {
        values[0] = values[1] = values[2] = mean;
        return (tp_vec3d){0, 0, 1};
    }
    double determinant = x * (y * z - c.yz * c.yz) - c.xy * (c.xy * z - c.yz * c.xz) +
                         c.xz * (c.xy * c.yz - y * c.xz);
    double half = determinant / (2 * spread * spread * spread);
    double cosine = cos(acos(half < -1 ? -1 : half > 1 ? 1 : half) / 3);
    double sine3 = sqrt(3 * (1 - cosine * cosine));
    values[0] = mean - spread * (cosine + sine3);
    values[1] = mean - spread * (cosine - sine3);
    values[2] = mean + 2 * spread * cosine;

    /* The axis is at right angles to every row of C - least I. On a line the rows are parallel,
     * and any direction across them will do. */
    tp_vec3d r0 = {c.xx - values[0], c.xy, c.xz}, r1 = {c.xy, c.yy - values[0], c.yz};
    tp_vec3d r2 = {c.xz, c.yz, c.zz - values[0]};
    tp_vec3d axis = longest(tp_crossd(r0, r1), tp_crossd(r0, r2), tp_crossd(r1, r2));
    if (tp_lengthd(axis) < 1e-7 * spread * spread) {
        tp_vec3d row = longest(r0, r1, r2);
        axis = longest((tp_vec3d){row.y, -row.x, 0}, (tp_vec3d){row.z, 0, -row.x},
                       (tp_vec3d){0, row.z, -row.y});
    }
    return tp_scaled(axis, 1 / tp_lengthd(axis));
}
