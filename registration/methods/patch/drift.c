#include "registration/methods/patch/drift.h"

#include "core/random.h"
#include "geometry/information.h"
#include "geometry/ransac.h"
#include "layers/point_inputs.h"
#include "layers/poses.h"

static double drift_of(const tp_centre_pair *pair, const tp_pose *T)
{
    return tp_lengthd(tp_subd(tp_widen(pair->target), tp_pose_apply(T, tp_widen(pair->source))));
}

const tp_drift_settings tp_paper_refinement = {.rounds = 1, .fewest_pairs = 1};

typedef struct {
    const tp_centre_pair *pairs;
    size_t count;
    double inlier_m, best_score;
    tp_pose best;
} consensus;

static bool try_pose(void *user, const tp_pose *T, tp_matches three, size_t draw)
{
    (void)three, (void)draw;
    consensus *c = user;
    double score = 0;
    for (size_t n = 0; n < c->count; n++)
        score += fmax(0, 1 - drift_of(&c->pairs[n], T) / c->inlier_m);
    if (score > c->best_score)
        c->best_score = score, c->best = *T;
    return true;
}

/* Tries every three pairs of a short list, and a fixed sample of those of a long one. */
static bool find_consensus(tp_pose *T, const tp_centre_pair *pairs, size_t count, double inlier_m)
{
    enum { LONGEST_TRIED_WHOLE = 32, SAMPLES = 8000 };
    consensus c = {pairs, count, inlier_m, .best = *T};
    tp_ransac(&(tp_ransac_search){pairs, count, sizeof *pairs, (float)inlier_m,
                                  .draws = count > LONGEST_TRIED_WHOLE ? SAMPLES : 0, try_pose, &c},
              tp_random_seeded(0));
    *T = c.best;
    return c.best_score > 0;
}

/* Returns how many agree, and their mean drift. */
static size_t mark_agreeing(double *mean_m, tp_centre_pair *pairs, size_t count, const tp_pose *T,
                            double inlier_m)
{
    size_t agreeing = 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        double drift = drift_of(&pairs[i], T);
        pairs[i].agrees = inlier_m == 0 || drift <= inlier_m;
        agreeing += pairs[i].agrees;
        sum += pairs[i].agrees ? drift : 0;
    }
    *mean_m = sum / (double)TP_MAX(agreeing, 1);
    return agreeing;
}

/* A point p about its centre goes to R p about the other, which adds R times their covariance. */
static void add_patch(tp_rigid_fit *fit, const tp_centre_pair *pair, const tp_pose *T, double times)
{
    const tp_covariance *c = &pair->scatter;
    const tp_vec3d rows[] = {{c->xx, c->xy, c->xz}, {c->xy, c->yy, c->yz}, {c->xz, c->yz, c->zz}};
    tp_rigid_fit_add_times(fit, tp_widen(pair->source), tp_widen(pair->target), times);
    for (size_t i = 0; i < 3; i++)
        for (size_t k = 0; k < 3; k++)
            fit->products[i] = tp_addd(fit->products[i], tp_scaled(rows[k], times * T->R[i][k]));
}

static bool fit_round(tp_pose *T, tp_centre_pair *pairs, size_t count, const tp_drift_settings *s)
{
    const double TIMES = 1e12; /* only ratios matter, but the fit wants a total of three */
    const double LEAST_SCALE_M = 1e-3;
    double mean_m;
    mark_agreeing(&mean_m, pairs, count, T, s->inlier_m);
    tp_rigid_fit fit = {0};
    for (const tp_centre_pair *pair = pairs; pair < pairs + count; pair++) {
        double excess = s->inlier_m > 0 ? drift_of(pair, T) / (mean_m + LEAST_SCALE_M) : 0;
        if (pair->agrees)
            add_patch(&fit, pair, T,
                      TIMES * (s->weighted ? pair->weight : 1) / (1 + excess * excess));
    }
    return tp_rigid_fit_solve(T, &fit);
}

/* A pair in the target's frame. Each axis is as long as the pair is sharp along it. */
typedef struct {
    tp_vec3d place, axes[3];
    double drifts[3], size; /* in units of what was expected */
} resolved_pair;

static resolved_pair resolve(const tp_centre_pair *pair, const tp_pose *T)
{
    const double THINNEST_M2 = 0.1;
    const tp_eigen shape = tp_scatter_axes(pair->scatter);
    resolved_pair r = {.place = tp_pose_apply(T, tp_widen(pair->source))};
    for (size_t k = 0; k < 3; k++) {
        double sharpness =
            pair->sharpness[k] > 0 ? pair->sharpness[k] : 1 / sqrt(shape.values[k] + THINNEST_M2);
        r.axes[k] = tp_scaled(tp_pose_rotate(T, tp_eigen_axis(&shape, k)), sharpness);
        r.drifts[k] = tp_dotd(r.axes[k], tp_subd(tp_widen(pair->target), r.place));
        r.size = hypot(r.size, r.drifts[k]);
    }
    return r;
}

/* The least-squares turn about `pivot` and shift. What the pairs leave free stays as it is. */
static tp_pose solve_motion(tp_small_matrix H, const double gradient[6], tp_vec3d pivot)
{
    double m[6];
    tp_solve_motion(m, H, gradient, 1e-9);
    tp_pose step = tp_pose_from_vector((tp_vec3d){m[0], m[1], m[2]},
                                       tp_addd(pivot, (tp_vec3d){m[3], m[4], m[5]}));
    return tp_pose_compose(step, tp_pose_translation(tp_scaled(pivot, -1)));
}

/* One Gauss-Newton step on the pairs that agree. */
static void directional_round(tp_pose *T, const tp_centre_pair *pairs, size_t count)
{
    const double LEAST_SIZE = 1e-3;
    double sizes = 0, agreeing = 0, gradient[6] = {0};
    tp_vec3d pivot = {0, 0, 0};
    for (const tp_centre_pair *pair = pairs; pair < pairs + count; pair++)
        if (pair->agrees)
            sizes += resolve(pair, T).size, agreeing++, pivot = tp_widen(pair->target);
    tp_small_matrix H = {0};
    for (const tp_centre_pair *pair = pairs; pair < pairs + count; pair++) {
        if (!pair->agrees)
            continue;
        resolved_pair r = resolve(pair, T);
        double excess = r.size / (sizes / agreeing + LEAST_SIZE),
               weight = 1 / (1 + excess * excess);
        for (size_t k = 0; k < 3; k++) {
            double row[6];
            tp_add_constraint(&H, row, tp_narrow(tp_subd(r.place, pivot)), tp_narrow(r.axes[k]),
                              weight);
            for (size_t i = 0; i < 6; i++)
                gradient[i] -= weight * row[i] * r.drifts[k];
        }
    }
    *T = tp_pose_compose(solve_motion(H, gradient, pivot), *T);
}

size_t tp_correct_drift(tp_pose *T_target_source, tp_centre_pair *pairs, size_t count,
                        const tp_drift_settings *settings)
{
    tp_pose T = *T_target_source;
    double mean_m;
    bool solved = true;
    if (settings->rounds > 0 &&
        mark_agreeing(&mean_m, pairs, count, &T, settings->inlier_m) < count)
        solved = find_consensus(&T, pairs, count, settings->inlier_m);
    for (size_t round = 0; solved && round < settings->rounds; round++)
        solved = fit_round(&T, pairs, count, settings);
    for (size_t round = 0; solved && settings->rounds && round < settings->directional_rounds;
         round++)
        directional_round(&T, pairs, count);
    size_t agreeing =
        mark_agreeing(&mean_m, pairs, count, &T, settings->rounds ? settings->inlier_m : 0);
    if (!solved || agreeing < settings->fewest_pairs)
        return 0;
    *T_target_source = T;
    return agreeing;
}
