#include "geometry/information.h"

/* Cosines between two clouds' normals, above which they show one surface. */
static const float FLAT_ALIKE = 0.9f, ROUGH_ALIKE = 0.7f;

static void constrain(tp_information *s, tp_vec3 at, tp_vec3 normal, double weight)
{
    double row[6];
    tp_vec3d arm = tp_subd(tp_widen(at), s->centre);
    tp_add_constraint(&s->H, row, tp_narrow(arm), normal, weight);
    s->arm_sum = tp_addd(s->arm_sum, tp_scaled(arm, weight));
    s->arm_squares += weight * tp_dotd(arm, arm);
    s->weight += weight;
}

/* A flat place resists motion along its normal. Poles, edges and foliage resist it across too. */
void tp_information_add(tp_information *s, tp_vec3 at, tp_local_shape own, tp_local_shape other,
                        double weight)
{
    float alike = fabsf(tp_dot(own.normal, other.normal));
    if (tp_is_flat(own) || tp_is_flat(other)) {
        if (alike > FLAT_ALIKE)
            constrain(s, at, (tp_is_flat(own) ? own : other).normal, weight);
    } else if (alike > ROUGH_ALIKE) {
        constrain(s, at, other.normal, weight / 2);
    }
}

/* A H A' */
static tp_small_matrix changed(const tp_small_matrix *H, const tp_small_matrix *A)
{
    tp_small_matrix result = {0};
    for (size_t i = 0; i < 36; i++)
        for (size_t k = 0; k < 36; k++)
            result.at[i / 6][i % 6] +=
                A->at[i / 6][k / 6] * H->at[k / 6][k % 6] * A->at[i % 6][k % 6];
    return result;
}

tp_information tp_information_about(const tp_information *s, tp_vec3d centre)
{
    const tp_vec3d c = tp_subd(centre, s->centre);
    const tp_small_matrix change = {{{1, 0, 0, 0, c.z, -c.y},
                                     {0, 1, 0, -c.z, 0, c.x},
                                     {0, 0, 1, c.y, -c.x, 0},
                                     {0, 0, 0, 1, 0, 0},
                                     {0, 0, 0, 0, 1, 0},
                                     {0, 0, 0, 0, 0, 1}}};
    return (tp_information){
        centre, changed(&s->H, &change), s->weight, tp_subd(s->arm_sum, tp_scaled(c, s->weight)),
        s->arm_squares - 2 * tp_dotd(s->arm_sum, c) + s->weight * tp_dotd(c, c)};
}

tp_information tp_information_centred(const tp_information *s)
{
    if (s->weight <= 0)
        return *s;
    return tp_information_about(s, tp_addd(s->centre, tp_scaled(s->arm_sum, 1 / s->weight)));
}

tp_information tp_information_moved(const tp_information *s, const tp_pose *T_a_b)
{
    tp_small_matrix change = {0};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            change.at[i][j] = change.at[3 + i][3 + j] = T_a_b->R[i][j];
    return (tp_information){tp_pose_apply(T_a_b, s->centre), changed(&s->H, &change), s->weight,
                            tp_pose_rotate(T_a_b, s->arm_sum), s->arm_squares};
}

tp_eigen tp_information_spectrum(const tp_information *s)
{
    tp_information centred = tp_information_centred(s);
    if (centred.arm_squares <= 0)
        return (tp_eigen){0};
    const double per_metre = sqrt(centred.weight / centred.arm_squares);
    tp_small_matrix change = {0};
    for (size_t i = 0; i < 6; i++)
        change.at[i][i] = i < 3 ? per_metre : 1;
    return tp_eigen_symmetric(changed(&centred.H, &change), 6);
}

double tp_position_sigma(const tp_information *s, tp_vec3d at)
{
    /* About that point, its variance is the trace of the shift's part of the inverse. */
    const tp_eigen eigen = tp_eigen_symmetric(tp_information_about(s, at).H, 6);
    double variance = 0;
    for (size_t k = 0; k < 6; k++)
        for (size_t i = 3; i < 6; i++)
            variance += eigen.vectors[k][i] * eigen.vectors[k][i] / fmax(eigen.values[k], 1e-9);
    return sqrt(variance);
}

void tp_solve_motion(double motion[6], tp_small_matrix H, const double gradient[6],
                     double least_share)
{
    const tp_eigen eigen = tp_eigen_symmetric(H, 6);
    for (size_t i = 0; i < 6; i++)
        motion[i] = 0;
    for (size_t k = 0; k < 6; k++) {
        double along = 0;
        for (size_t i = 0; i < 6; i++)
            along += eigen.vectors[k][i] * gradient[i];
        for (size_t i = 0; eigen.values[k] > least_share * eigen.values[5] && i < 6; i++)
            motion[i] -= eigen.vectors[k][i] * along / eigen.values[k];
    }
}
