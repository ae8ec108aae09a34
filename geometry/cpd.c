#include "geometry/cpd.h"

#include "core/threads/parallel.h"
#include "geometry/rigid_fit.h"

static const double LEAST_SIGMA_M = 1e-5;
static const double NEGLIGIBLE_EXPONENT = 30;
enum { PAIRS_PER_CHUNK = 1 << 14 };

/* What one target point draws from the source: sums over the source, weighted by the posterior. */
typedef struct {
    double weight, squares;
    tp_vec3d sum;
} pull;

typedef struct {
    tp_vec3d *source, *target; /* the source as it has moved so far; both about one centre */
    size_t source_count, target_count, dimensions;
    double extents_m[3]; /* of a box that, evenly filled, spreads as the target does */
    pull *pulls;
    double sigma_m;
} mixture;

static tp_vec3d mean_of(const tp_vec3d *points, size_t count)
{
    tp_vec3d sum = {0};
    for (size_t i = 0; i < count; i++)
        sum = tp_addd(sum, points[i]);
    return tp_scaled(sum, 1 / (double)count);
}

static double mean_square(const tp_vec3d *points, size_t count, size_t axis)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += tp_axisd(points[i], axis) * tp_axisd(points[i], axis);
    return sum / (double)count;
}

static void subtract(tp_vec3d *points, size_t count, tp_vec3d centre, bool planar)
{
    for (size_t i = 0; i < count; i++) {
        points[i] = tp_subd(points[i], centre);
        points[i].z = planar ? 0 : points[i].z;
    }
}

/* The outliers' term in the posterior's denominator. They fill the target's box, where the paper
 * gives them a density of 1 / count, which would make the result depend on the unit. */
static double outlier_term(const mixture *m, double outliers)
{
    double term = outliers / (1 - outliers) * (double)m->source_count;
    for (size_t axis = 0; axis < m->dimensions; axis++)
        term *= fmin(sqrt(2 * M_PI) * m->sigma_m / fmax(m->extents_m[axis], LEAST_SIGMA_M), 1);
    return term;
}

static pull pull_of(const mixture *m, tp_vec3d target, double outlier)
{
    const double sharpness = 0.5 / (m->sigma_m * m->sigma_m);
    pull p = {0};
    for (size_t i = 0; i < m->source_count; i++) {
        double exponent = sharpness * tp_distance2d(m->source[i], target);
        if (exponent > NEGLIGIBLE_EXPONENT)
            continue;
        double weight = exp(-exponent);
        p.weight += weight;
        p.squares += weight * tp_dotd(m->source[i], m->source[i]);
        p.sum = tp_addd(p.sum, tp_scaled(m->source[i], weight));
    }
    double scale = p.weight > 0 ? 1 / (p.weight + outlier) : 0;
    return (pull){scale * p.weight, scale * p.squares, tp_scaled(p.sum, scale)};
}

static bool solve_in_plane(tp_pose *T, const tp_rigid_fit *fit)
{
    tp_vec3d source_mean = tp_scaled(fit->source_sum, 1 / fit->count);
    tp_vec3d x = tp_subd(fit->products[0], tp_scaled(source_mean, fit->target_sum.x));
    tp_vec3d y = tp_subd(fit->products[1], tp_scaled(source_mean, fit->target_sum.y));
    if (fit->count < 1.5 || hypot(y.x - x.y, x.x + y.y) < LEAST_SIGMA_M * LEAST_SIGMA_M)
        return false;
    *T = tp_pose_from_euler(0, 0, atan2(y.x - x.y, x.x + y.y), (tp_vec3d){0, 0, 0});
    T->t = tp_subd(tp_scaled(fit->target_sum, 1 / fit->count), tp_pose_rotate(T, source_mean));
    return true;
}

/* The M-step: the best motion for the pulls, and the sigma that it leaves. */
static bool maximise(tp_pose *step, mixture *m)
{
    tp_rigid_fit fit = {0};
    for (size_t j = 0; j < m->target_count; j++) {
        const pull *p = &m->pulls[j];
        fit.count += p->weight;
        fit.source_sum = tp_addd(fit.source_sum, p->sum);
        fit.target_sum = tp_addd(fit.target_sum, tp_scaled(m->target[j], p->weight));
        for (size_t k = 0; k < 3; k++)
            fit.products[k] =
                tp_addd(fit.products[k], tp_scaled(p->sum, tp_axisd(m->target[j], k)));
    }
    if (fit.count <= 0 ||
        !(m->dimensions == 2 ? solve_in_plane(step, &fit) : tp_rigid_fit_solve(step, &fit)))
        return false;
    const tp_pose back = tp_pose_inverse(*step);
    double squares = 0;
    for (size_t j = 0; j < m->target_count; j++) {
        const pull *p = &m->pulls[j];
        tp_vec3d target = tp_pose_apply(&back, m->target[j]);
        squares += p->weight * tp_dotd(target, target) - 2 * tp_dotd(target, p->sum) + p->squares;
    }
    m->sigma_m = fmax(sqrt(fmax(squares, 0) / (fit.count * (double)m->dimensions)), LEAST_SIGMA_M);
    return true;
}

/* Returns how far the farthest point went. */
static double move_source(mixture *m, const tp_pose *step)
{
    double farthest2 = 0;
    for (size_t i = 0; i < m->source_count; i++) {
        tp_vec3d moved = tp_pose_apply(step, m->source[i]);
        farthest2 = fmax(farthest2, tp_distance2d(moved, m->source[i]));
        m->source[i] = moved;
    }
    return sqrt(farthest2);
}

typedef struct {
    mixture *mixture;
    double outlier;
} expectation;

static void find_pull(void *user, size_t j)
{
    const expectation *e = user;
    e->mixture->pulls[j] = pull_of(e->mixture, e->mixture->target[j], e->outlier);
}

static tp_status drift(tp_pose *motion, mixture *m, tp_cpd_settings settings, tp_context *ctx)
{
    double pair_squares = 0;
    for (size_t axis = 0; axis < m->dimensions; axis++) {
        double variance = mean_square(m->target, m->target_count, axis);
        m->extents_m[axis] = sqrt(12 * variance);
        pair_squares += variance + mean_square(m->source, m->source_count, axis);
    }
    m->sigma_m = settings.first_sigma_m > 0
                     ? settings.first_sigma_m
                     : fmax(sqrt(pair_squares / (double)m->dimensions), LEAST_SIGMA_M);
    *motion = tp_pose_identity();
    for (size_t round = 0; round < settings.iterations; round++) {
        TP_TRY(tp_check_cancelled(ctx));
        if (settings.deadline_s > 0 && tp_seconds() > settings.deadline_s)
            break;
        const double outlier = outlier_term(m, settings.outliers), sigma_before_m = m->sigma_m;
        tp_for(m->target_count, 1 + PAIRS_PER_CHUNK / (1 + m->source_count), find_pull,
               &(expectation){m, outlier});
        tp_pose step;
        if (!maximise(&step, m))
            break;
        *motion = tp_pose_compose(step, *motion);
        if (move_source(m, &step) + fabs(m->sigma_m - sigma_before_m) < settings.settled_m)
            break;
    }
    return TP_OK;
}

static tp_status align(tp_pose *T_target_source, tp_arena *arena, tp_points source,
                       tp_points target, tp_cpd_settings settings, tp_context *ctx)
{
    mixture m = {.source = TP_NEW(arena, tp_vec3d, source.count),
                 .target = TP_NEW(arena, tp_vec3d, target.count),
                 .source_count = source.count,
                 .target_count = target.count,
                 .dimensions = settings.planar ? 2 : 3,
                 .pulls = TP_NEW(arena, pull, target.count)};
    if (!m.source || !m.target || !m.pulls)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < source.count; i++)
        m.source[i] = tp_pose_apply(T_target_source, tp_widen(source.at[i]));
    for (size_t j = 0; j < target.count; j++)
        m.target[j] = tp_widen(target.at[j]);
    const tp_vec3d centre = mean_of(m.target, target.count);
    subtract(m.source, source.count, centre, settings.planar);
    subtract(m.target, target.count, centre, settings.planar);
    tp_pose motion;
    TP_TRY(drift(&motion, &m, settings, ctx));
    motion.t = tp_addd(motion.t, tp_subd(centre, tp_pose_rotate(&motion, centre)));
    *T_target_source = tp_pose_compose(motion, *T_target_source);
    return TP_OK;
}

tp_status tp_cpd(tp_pose *T_target_source, tp_points source, tp_points target,
                 tp_cpd_settings settings, tp_context *ctx)
{
    if (source.count == 0 || target.count == 0)
        return TP_OK;
    tp_arena arena = {0};
    tp_status status = align(T_target_source, &arena, source, target, settings, ctx);
    tp_arena_free(&arena);
    return status;
}
