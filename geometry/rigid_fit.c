#include "geometry/rigid_fit.h"

#include "geometry/eigen.h"

/* With H = U S V', the rotation is U V'. V comes from H'H, and u = H v / |H v|. Taking both third
 * axes as cross products rules out a reflection. */
bool tp_rigid_fit_solve(tp_pose *T_target_source, const tp_rigid_fit *fit)
{
    if (fit->count < 3)
        return false;
    tp_vec3d source_mean = tp_scaled(fit->source_sum, 1 / fit->count), H[3];
    tp_small_matrix gram = {0};
    for (size_t k = 0; k < 3; k++) {
        H[k] = tp_subd(fit->products[k], tp_scaled(source_mean, tp_axisd(fit->target_sum, k)));
        for (size_t i = 0; i < 3; i++)
            for (size_t j = 0; j < 3; j++)
                gram.at[i][j] += tp_axisd(H[k], i) * tp_axisd(H[k], j);
    }
    tp_eigen eigen = tp_eigen_symmetric(gram, 3);
    if (!(eigen.values[1] > 1e-12 * eigen.values[2] + 1e-30))
        return false;
    tp_vec3d u[3], v[3];
    for (size_t k = 0; k < 2; k++) {
        const double *axis = eigen.vectors[2 - k];
        v[k] = (tp_vec3d){axis[0], axis[1], axis[2]};
        u[k] = (tp_vec3d){tp_dotd(H[0], v[k]), tp_dotd(H[1], v[k]), tp_dotd(H[2], v[k])};
        if (k == 1)
            u[1] = tp_subd(u[1], tp_scaled(u[0], tp_dotd(u[0], u[1])));
        u[k] = tp_scaled(u[k], 1 / tp_lengthd(u[k]));
    }
    u[2] = tp_crossd(u[0], u[1]);
    v[2] = tp_crossd(v[0], v[1]);
    tp_pose T = {0};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            for (size_t k = 0; k < 3; k++)
                T.R[i][j] += tp_axisd(u[k], i) * tp_axisd(v[k], j);
    T.t = tp_subd(tp_scaled(fit->target_sum, 1 / fit->count), tp_pose_rotate(&T, source_mean));
    *T_target_source = T;
    return true;
}
