/* Control points: whether they fix a survey, where they put it, and how well each fits. */
#include "core/random.h"
#include "geometry/rigid_fit.h"
#include "registration/tasks/campaign/network.h"

enum { TRIPLES = 500 };

static bool is_used(const tp_known *known, const bool *used, size_t k)
{
    return !known->control[k].is_check && (!used || used[k]);
}

/* Of the used points as surveyed: their spread along their main axes, least first. */
typedef struct {
    tp_vec3d middle;
    double along_m[3], in_plan_m, sigma_m;
    size_t count;
} spread;

static spread spread_of(const tp_known *known, const bool *used)
{
    spread s = {0};
    for (size_t k = 0; k < known->control_count; k++)
        if (is_used(known, used, k)) {
            const double share = 1 / (double)++s.count;
            s.middle =
                tp_addd(s.middle, tp_scaled(tp_subd(known->control[k].surveyed, s.middle), share));
            s.sigma_m += share * (known->control[k].sigma_m - s.sigma_m);
        }
    tp_covariance sum = {0};
    for (size_t k = 0; k < known->control_count; k++)
        if (is_used(known, used, k))
            tp_covariance_add(&sum, tp_subd(known->control[k].surveyed, s.middle),
                              1 / (double)s.count);
    tp_least_axis(s.along_m, sum);
    for (size_t i = 0; i < 3; i++)
        s.along_m[i] = sqrt(fmax(s.along_m[i], 0));
    s.in_plan_m = sqrt(sum.xx + sum.yy);
    return s;
}

bool tp_has_control(const tp_known *known)
{
    for (size_t k = 0; k < known->control_count; k++)
        if (!known->control[k].is_check)
            return true;
    return false;
}

bool tp_control_fixes(const tp_known *known, const bool *used)
{
    const spread s = spread_of(known, used);
    const double breadth_m = known->level ? s.in_plan_m : s.along_m[1];
    return s.count > 0 &&
           breadth_m > fmax(fmin(TP_ADJUST.least_breadth * s.along_m[2], TP_ADJUST.ample_breadth_m),
                            TP_ADJUST.least_breadth_sigmas * s.sigma_m);
}

typedef struct {
    const tp_known *known;
    const tp_vec3d *places;
    tp_vec3d up, from, to; /* the last two are origins near the points */
    double arm_m;
} fitting;

/* A level survey's plumb line is as good as a further point above each. */
static void add_point(tp_rigid_fit *fit, const fitting *f, size_t k)
{
    const tp_vec3d from = tp_subd(f->places[k], f->from),
                   to = tp_subd(f->known->control[k].surveyed, f->to);
    tp_rigid_fit_add(fit, tp_narrow(from), tp_narrow(to));
    if (f->known->level)
        tp_rigid_fit_add(fit, tp_narrow(tp_addd(from, tp_scaled(f->up, f->arm_m))),
                         tp_narrow(tp_addd(to, (tp_vec3d){0, 0, f->arm_m})));
}

static double miss_m(const fitting *f, const tp_pose *T, size_t k)
{
    return tp_lengthd(tp_subd(tp_pose_apply(T, tp_subd(f->places[k], f->from)),
                              tp_subd(f->known->control[k].surveyed, f->to)));
}

static size_t draw(const tp_known *known, const bool *used, tp_random *random)
{
    for (;;) {
        const size_t k = tp_random_below(random, known->control_count);
        if (used[k])
            return k;
    }
}

/* By the triple that leaves the least truncated squares. Its first point becomes the origins. */
static tp_pose fit_best_triple(fitting *f, const bool *used, double gross_m)
{
    tp_random random = tp_random_seeded(0);
    tp_pose best = tp_pose_identity(), T;
    fitting trial = *f;
    double least = INFINITY;
    for (size_t round = 0; round < TRIPLES; round++) {
        tp_rigid_fit fit = {0};
        for (size_t i = 0; i < 3; i++) {
            const size_t k = draw(f->known, used, &random);
            if (i == 0)
                trial.from = f->places[k], trial.to = f->known->control[k].surveyed;
            add_point(&fit, &trial, k);
        }
        if (!tp_rigid_fit_solve(&T, &fit))
            continue;
        double squares = 0;
        for (size_t k = 0; k < f->known->control_count; k++)
            squares += used[k] ? pow(fmin(miss_m(&trial, &T, k), gross_m), 2) : 0;
        if (squares < least)
            least = squares, best = T, *f = trial;
    }
    return best;
}

tp_pose tp_fit_control(bool *used, const tp_known *known, const tp_vec3d *places, tp_vec3d up)
{
    tp_random random = tp_random_seeded(0);
    const size_t any = draw(known, used, &random);
    fitting f = {known, places, up, places[any], known->control[any].surveyed, .arm_m = 1};
    for (size_t k = 0; k < known->control_count; k++)
        f.arm_m = used[k] ? fmax(f.arm_m, tp_lengthd(tp_subd(places[k], f.from))) : f.arm_m;
    const double gross_m = fmax(TP_ADJUST.gross_m, TP_ADJUST.gross_share * f.arm_m);
    const tp_pose T = fit_best_triple(&f, used, gross_m);
    for (size_t k = 0; k < known->control_count; k++)
        used[k] &= miss_m(&f, &T, k) < gross_m;
    return tp_pose_compose(tp_pose_translation(f.to),
                           tp_pose_compose(T, tp_pose_translation(tp_scaled(f.from, -1))));
}

/* The sightings of one point share its weight. */
static double sigma_of(const tp_control_point *point)
{
    return hypot(point->sigma_m * sqrt((double)point->sightings), TP_ADJUST.picking_m);
}

tp_graph_link tp_control_link(const tp_survey_network *n, const tp_control_point *point)
{
    const tp_vec3d at = tp_point_in_stored(n->c, point);
    tp_pose T = n->graph.nodes[point->scan].T_world_node;
    T.t = tp_subd(point->surveyed, tp_pose_rotate(&T, at));
    return tp_graph_prior(point->scan, T, at, tp_diagonal_information(INFINITY, sigma_of(point)));
}

/* Baarda's data snooping. A used point has drawn the network towards itself, so its residual varies
 * by less than it does; any other's varies by more. */
void tp_measure_points(const tp_survey_network *n)
{
    const double LEAST_REDUNDANCY = 1e-3;
    const tp_campaign *c = n->c;
    for (size_t k = 0; k < c->known->control_count; k++) {
        const tp_control_point *point = &c->known->control[k];
        tp_point_fit *fit = &c->result->points[k];
        if (!n->placed[point->scan]) {
            *fit = (tp_point_fit){TP_POINT_UNPLACED, {NAN, NAN, NAN}, NAN};
            continue;
        }
        const tp_pose *T = &n->graph.nodes[point->scan].T_world_node;
        const tp_vec3d at = tp_point_in_stored(c, point),
                       arm = tp_pose_rotate(T, tp_subd(at, n->stations[point->scan]));
        const double variance = pow(sigma_of(point), 2);
        const tp_small_matrix own = {{{variance}, {0, variance}, {0, 0, variance}}},
                              network = tp_point_covariance(
                                  &c->result->scans[point->scan].covariance, arm, arm),
                              weight =
                                  tp_small_inverse(tp_small_sum(own, &network, n->used[k] ? -1 : 1),
                                                   3, LEAST_REDUNDANCY * variance);
        fit->residual = tp_subd(tp_pose_apply(T, at), point->surveyed);
        double square = 0;
        for (size_t i = 0; i < 9; i++)
            square += tp_axisd(fit->residual, i / 3) * weight.at[i / 3][i % 3] *
                      tp_axisd(fit->residual, i % 3);
        fit->sigmas = sqrt(fmax(square, 0));
    }
}
