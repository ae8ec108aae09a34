/* What is expected of the curve before any tie: that it is smooth, and about as large and as rough
 * as the mismatch nearby. So passes meet in the middle, and where they agree already, nothing
 * moves.
 *
 * Where there are ties, this is a Matérn process. Between and beyond them, the curve runs straight
 * and fades over a long way, so that a stretch seen once keeps its shape. */
#include <stdlib.h>

#include "registration/tasks/correct/equations.h"

static const double CORRELATION_M = 60, FADING_M = 2000, UNTIED_INFORMATION = 10;
static const double POOLING_M = 80; /* what is known is averaged over about this, to either side */
static const double ARM_M = 60;     /* turns the least error into an angle */
static const double TIED_M = 0.1;   /* a control point is tied if its own ties hold it to this */
/* A level direction that fewer of the revisits around hold has less room to move. */
static const double HOLDING_SHARE = 0.2;
/* A fitted curve is smoother than the drift: the variance of its bends is taken this many times. */
static const double BEND_ALLOWANCE = 4;
static const double HELD_INFORMATION = 1e20;
static const double NOISE_BEND_M = 0.01; /* smaller bends are not taken for roughness */

/* Sums over the revisits around a knot. All but the last four are of squares. */
enum { TILT, YAW, LEVEL, HEIGHT, BEND, HELD_XX, HELD_XY, HELD_YY, WEIGHT, SUMS };

typedef struct {
    double sums[SUMS];
    bool tied, first; /* of its recording */
} knot;

/* The second difference of the shifts, in the mean over the axes. */
static double bend_squared(const tp_curve *curve, size_t k)
{
    double squares = 0;
    for (size_t i = 3; i < 6; i++)
        squares += pow(
            curve->controls[k - 1][i] - 2 * curve->controls[k][i] + curve->controls[k + 1][i], 2);
    return squares / 3;
}

static void note_revisit(knot *knots, const tp_revisit_equations *e, const tp_curve *curve)
{
    const size_t k = e->first[0] + e->count[0] / 2;
    const tp_vec3d turn = e->difference.turn, shift = e->difference.shift;
    const tp_vec3d x = tp_support_project(&e->support, (tp_vec3d){1, 0, 0});
    const tp_vec3d y = tp_support_project(&e->support, (tp_vec3d){0, 1, 0});
    /* Each pass has half the variance of their difference. */
    const double own[SUMS] = {[TILT] = (turn.x * turn.x + turn.y * turn.y) / 4,
                              [YAW] = turn.z * turn.z / 2,
                              [LEVEL] = (shift.x * shift.x + shift.y * shift.y) / 4,
                              [HEIGHT] = shift.z * shift.z / 2,
                              [BEND] = bend_squared(curve, k),
                              [HELD_XX] = x.x,
                              [HELD_XY] = x.y,
                              [HELD_YY] = y.y,
                              [WEIGHT] = 1};
    for (size_t i = 0; i < SUMS; i++)
        knots[k].sums[i] += own[i];
}

static void carry(knot *to, const knot *from)
{
    for (size_t i = 0; i < SUMS; i++)
        to->sums[i] += exp(-TP_KNOT_M / POOLING_M) * from->sums[i];
}

static void describe_knots(knot *knots, const tp_curve_equations *all, const tp_survey *survey,
                           const tp_revisit_equations *revisits)
{
    const tp_moment *moments = survey->route->moments;
    size_t count = survey->curve.count;
    for (size_t i = 0; i < survey->route->count; i++)
        if (i == 0 || moments[i].recording != moments[i - 1].recording)
            knots[tp_curve_span_at(moments[i].progress_m).first].first = true;
    for (size_t i = 0; i < survey->partition.revisit_count; i++)
        if (revisits[i].ties)
            note_revisit(knots, &revisits[i], &survey->curve);
    for (size_t k = 0; k < count; k++) {
        const tp_small_matrix *H = &all->system.diagonal[k];
        knots[k].tied = H->at[3][3] + H->at[4][4] + H->at[5][5] > 1 / (TIED_M * TIED_M);
        if (!knots[k].first)
            carry(&knots[k], &knots[k - 1]);
    }
    for (size_t k = count - 1; k > 0; k--)
        if (!knots[k].first)
            carry(&knots[k - 1], &knots[k]);
}

/* The variances of a control point. Those of x and y are along `level` and across it. */
typedef struct {
    double variances[6], room[6];
    double level[2];
    double bend_m2;
} expectation;

static expectation expect(const knot *k, double least_error_m)
{
    double mean[SUMS];
    for (size_t i = 0; i < SUMS; i++)
        mean[i] = k->sums[WEIGHT] > 1e-100 ? k->sums[i] / k->sums[WEIGHT] : 0;
    double middle = (mean[HELD_XX] + mean[HELD_YY]) / 2, half = (mean[HELD_XX] - mean[HELD_YY]) / 2;
    double spread = hypot(half, mean[HELD_XY]), angle = atan2(mean[HELD_XY], half) / 2;
    expectation e = {{mean[TILT], mean[TILT], mean[YAW], mean[LEVEL], mean[LEVEL], mean[HEIGHT]},
                     .room = {[3] = fmin((middle + spread) / HOLDING_SHARE, 1),
                              [4] = fmin(fabs(middle - spread) / HOLDING_SHARE, 1),
                              [5] = 1},
                     .level = {cos(angle), sin(angle)},
                     .bend_m2 = BEND_ALLOWANCE * fmax(mean[BEND] - NOISE_BEND_M * NOISE_BEND_M, 0)};
    for (size_t i = 0; i < 6; i++)
        e.variances[i] = i < 3 ? e.variances[i] + pow(least_error_m / ARM_M, 2)
                               : e.variances[i] * e.room[i] + pow(least_error_m, 2);
    return e;
}

/* Of the difference of this order, which the process gives this weight. */
static tp_small_matrix precision_of(const expectation *e, size_t order, double weight)
{
    tp_small_matrix P = {0};
    for (size_t i = 0; i < 6; i++)
        P.at[i][i] = 1 / (4 * CORRELATION_M / TP_KNOT_M * e->variances[i] / weight +
                          (order == 2 ? e->room[i] * e->bend_m2 : 0));
    const double along = P.at[3][3], across = P.at[4][4], c = e->level[0], s = e->level[1];
    P.at[3][3] = c * c * along + s * s * across;
    P.at[4][4] = s * s * along + c * c * across;
    P.at[3][4] = P.at[4][3] = c * s * (along - across);
    return P;
}

/* Adds the square of a difference of the control points that end with `last`. */
static tp_status add_difference(tp_curve_equations *all, const tp_curve *curve, size_t last,
                                size_t order, double weight, const expectation *e, tp_context *ctx)
{
    static const double stencils[3][3] = {{1}, {-1, 1}, {1, -2, 1}};
    const tp_small_matrix P = precision_of(e, order, weight);
    const size_t first = last - order;
    for (size_t a = 0; a <= order; a++)
        for (size_t b = 0; b <= order; b++) {
            tp_small_matrix H;
            for (size_t i = 0; i < 6; i++)
                for (size_t j = 0; j < 6; j++) {
                    H.at[i][j] = P.at[i][j] * stencils[order][a] * stencils[order][b];
                    all->system.gradient[first + a][i] +=
                        H.at[i][j] * curve->controls[first + b][j];
                }
            if (a <= b)
                TP_TRY(tp_curve_equations_couple(all, first + a, first + b, &H, ctx));
        }
    return TP_OK;
}

static tp_status add_knot(tp_curve_equations *all, const tp_curve *curve, const knot *knots,
                          size_t k, double least_error_m, tp_context *ctx)
{
    const double steps = CORRELATION_M / TP_KNOT_M, fading = FADING_M / TP_KNOT_M;
    const double slope = 2 * steps * steps, stiff = UNTIED_INFORMATION * slope;
    const expectation e = expect(&knots[k], least_error_m);
    for (size_t i = 0; tp_curve_is_held(curve, k) && i < 6; i++)
        all->system.diagonal[k].at[i][i] += HELD_INFORMATION;
    TP_TRY(
        add_difference(all, curve, k, 0, knots[k].tied ? 1 : stiff / (fading * fading), &e, ctx));
    if (knots[k].first)
        return TP_OK;
    bool tied = knots[k].tied && knots[k - 1].tied;
    TP_TRY(add_difference(all, curve, k, 1, tied ? slope : stiff, &e, ctx));
    if (!tied || knots[k - 1].first || !knots[k - 2].tied)
        return TP_OK;
    return add_difference(all, curve, k, 2, pow(steps, 4), &e, ctx);
}

tp_status tp_curve_equations_add_prior(tp_curve_equations *all, const tp_survey *survey,
                                       const tp_revisit_equations *revisits, double least_error_m,
                                       tp_context *ctx)
{
    knot *knots = tp_alloc_zeroed(survey->curve.count, sizeof *knots);
    if (!knots)
        return TP_FAIL_MEMORY(ctx);
    describe_knots(knots, all, survey, revisits);
    tp_status status = TP_OK;
    for (size_t k = 0; status == TP_OK && k < survey->curve.count; k++)
        status = add_knot(all, &survey->curve, knots, k, least_error_m, ctx);
    free(knots);
    return status;
}
