#include "geometry/scale_fit.h"

#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "geometry/information.h"

enum { SHRINKING_STEPS = 12, STEPS = 24, FEWEST_PAIRS = 50, ERRING_TOGETHER = 100 };
static const double KERNEL_MEDIANS = 4, LEAST_SHARE = 1e-9;

typedef struct {
    tp_vec3 at, normal; /* the normal is zero without a correspondence */
    float residual;
} pairing;

typedef struct {
    pairing *pairs;
    double *sizes;
    size_t count, paired;
    tp_vec3d centre;
} pairings;

typedef struct {
    pairing *pairs;
    const tp_scale_fit *fit;
    tp_points source;
    const tp_surface *target;
    float reach_m;
} pairing_search;

static void pair_point(void *user, size_t i)
{
    const pairing_search *s = user;
    const tp_surface *target = s->target;
    const tp_vec3 at = tp_narrow(tp_pose_apply(
        &s->fit->T_target_source, tp_scaled(tp_widen(s->source.at[i]), s->fit->scale)));
    tp_neighbour near;
    s->pairs[i] = (pairing){.at = at};
    if (tp_kdtree_nearest(&near, &target->tree, at, 1, s->reach_m) &&
        tp_is_flat(target->shapes[near.index])) {
        const tp_vec3 normal = target->shapes[near.index].normal;
        s->pairs[i] =
            (pairing){at, normal, tp_dot(normal, tp_sub(at, target->points.at[near.index]))};
    }
}

static void pair_up(pairings *p, const tp_scale_fit *fit, tp_points source,
                    const tp_surface *target, float reach_m)
{
    tp_for(p->count, 256, pair_point, &(pairing_search){p->pairs, fit, source, target, reach_m});
    p->paired = 0, p->centre = (tp_vec3d){0};
    for (const pairing *pair = p->pairs; pair < p->pairs + p->count; pair++)
        if (tp_length(pair->normal) > 0) {
            p->sizes[p->paired++] = fabsf(pair->residual);
            p->centre = tp_addd(p->centre, tp_scaled(tp_subd(tp_widen(pair->at), p->centre),
                                                     1 / (double)p->paired));
        }
}

/* The pose is eliminated from the normal equations, which leaves one for the scale. */
static void take_step(tp_scale_fit *fit, const pairings *p, double width_m)
{
    tp_small_matrix H = {0};
    double gradient[6] = {0}, coupling[6] = {0}, own = 0, own_gradient = 0, arms = 0, squares = 0,
           weights = 0;
    for (const pairing *pair = p->pairs; pair < p->pairs + p->count; pair++) {
        if (tp_length(pair->normal) == 0)
            continue;
        const tp_vec3 arm = tp_narrow(tp_subd(tp_widen(pair->at), p->centre));
        const double weight = pow(1 + pow(pair->residual / width_m, 2), -2),
                     outward = tp_dot(arm, pair->normal);
        double row[6];
        tp_add_constraint(&H, row, arm, pair->normal, weight);
        for (size_t k = 0; k < 6; k++)
            gradient[k] += weight * row[k] * pair->residual,
                coupling[k] += weight * row[k] * outward;
        own += weight * outward * outward, own_gradient += weight * outward * pair->residual;
        arms += weight * tp_dot(arm, arm), squares += weight * pow(pair->residual, 2),
            weights += weight;
    }
    double motion[6], following[6];
    tp_solve_motion(motion, H, gradient, LEAST_SHARE);
    tp_solve_motion(following, H, coupling, LEAST_SHARE);
    for (size_t k = 0; k < 6; k++)
        own += coupling[k] * following[k], own_gradient += coupling[k] * motion[k];
    own = fmax(own, LEAST_SHARE * arms);
    const double growth = fmin(fmax(-own_gradient / own, -0.05), 0.05);
    for (size_t k = 0; k < 6; k++)
        motion[k] += growth * following[k];
    tp_pose *T = &fit->T_target_source;
    T->t = tp_scaled(tp_subd(T->t, p->centre), 1 + growth);
    *T = tp_pose_compose(
        tp_pose_from_vector((tp_vec3d){motion[0], motion[1], motion[2]},
                            tp_addd(p->centre, (tp_vec3d){motion[3], motion[4], motion[5]})),
        *T);
    fit->scale *= 1 + growth;
    fit->firmness = sqrt(own / arms), fit->sigma = sqrt(ERRING_TOGETHER * squares / weights / own);
}

tp_status tp_fit_scale(tp_scale_fit *fit, tp_points source, const tp_surface *target,
                       const float reach_m[2], tp_context *ctx)
{
    tp_arena scratch = {0};
    pairings p = {TP_NEW(&scratch, pairing, source.count), TP_NEW(&scratch, double, source.count),
                  .count = source.count};
    tp_status status = scratch.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    for (size_t step = 0; status == TP_OK && step < STEPS; step++) {
        const float reach =
            reach_m[0] * powf(reach_m[1] / reach_m[0], fminf((float)step / SHRINKING_STEPS, 1));
        pair_up(&p, fit, source, target, reach);
        fit->firmness = 0, fit->sigma = INFINITY;
        if (p.paired < FEWEST_PAIRS)
            break;
        const double least_m = (step < SHRINKING_STEPS ? 0.3 : 0.01) * reach;
        take_step(fit, &p, fmax(KERNEL_MEDIANS * tp_quantile(p.sizes, p.paired, 0.5), least_m));
        status = tp_check_cancelled(ctx);
    }
    tp_arena_free(&scratch);
    return status;
}
