#include "train/verdict/fit.h"

#include <string.h>

#include "autograd/ops.h"
#include "train/optimiser.h"

static const tp_optimiser_settings OPTIMISER = {.learning_rate = 0.08,
                                                .schedule = TP_SCHEDULE_LINEAR,
                                                .beta1 = 0.9,
                                                .beta2 = 0.99,
                                                .epsilon = 1e-8};
enum { STEPS = 1000 };
/* How much a trap's right and wrong poses count. Accepting a thin strip gains little, and is where
 * most false poses pass. Mirrored and scaled scans have checks of their own, and their poses look
 * like the right ones of distorted mobile frames. */
static const struct {
    double right, wrong;
} SHARES[TP_TRAP_KINDS] = {[TP_TRAP_NONE] = {1, 1},
                           [TP_TRAP_CUT] = {0.3, 3},
                           [TP_TRAP_MIRRORED] = {0, 0.3},
                           [TP_TRAP_SCALED] = {0, 0.1},
                           [TP_TRAP_ELSEWHERE] = {1, 1}};
static const float SILENT = 30; /* the sum of an objection that is not in use */

/* A weighted regression: rows of terms, and weights [terms, units] to fit. The terms are centred,
 * all but the first, which is 1. */
typedef struct problem problem;
struct problem {
    size_t terms, units, rows;
    float *x, *y, *shares; /* the last sum to 1 */
    double means[TP_VERDICT_TERMS], total;
    float anchor[TP_VERDICT_TERMS * TP_VERDICT_UNITS]; /* that the ridge pulls towards */
    float ridge;
    tp_tensor *(*losses)(tp_tape *tape, tp_tensor *weights, tp_tensor *x, tp_tensor *y);
    void (*constrain)(float *weights, const tp_verdict_fit *fit);
    const tp_verdict_fit *fit;
    tp_arena arena;
};

static tp_status make_room(problem *p, tp_context *ctx)
{
    const size_t most = p->fit->cases->count;
    p->x = TP_NEW(&p->arena, float, most * p->terms);
    p->y = TP_NEW(&p->arena, float, most);
    p->shares = TP_NEW(&p->arena, float, most);
    return p->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static void add_row(problem *p, const tp_verdict_case *c, const double *terms, double y,
                    double weight)
{
    const tp_verdict_fit *fit = p->fit;
    if (fit->folds && c->pair % fit->folds == fit->fold)
        return;
    for (size_t k = 0; k < p->terms; k++) {
        p->x[p->rows * p->terms + k] = (float)terms[k];
        p->means[k] += k ? weight * terms[k] : 0;
    }
    p->y[p->rows] = (float)y;
    p->shares[p->rows++] = (float)weight;
    p->total += weight;
}

static tp_status centre(problem *p, tp_context *ctx)
{
    if (p->rows == 0)
        return TP_FAIL_INPUT(ctx, "there are no cases to fit the verdict to");
    for (size_t k = 0; k < p->terms; k++)
        p->means[k] /= p->total;
    for (size_t i = 0; i < p->rows; i++) {
        p->shares[i] /= (float)p->total;
        for (size_t k = 0; k < p->terms; k++)
            p->x[i * p->terms + k] -= (float)p->means[k];
    }
    return TP_OK;
}

/* With a sign of 1, turns weights of the terms into those of the centred terms; with -1, back. */
static void move_biases(float *weights, const problem *p, double sign)
{
    for (size_t k = 1; k < p->terms; k++)
        for (size_t unit = 0; unit < p->units; unit++)
            weights[unit] += (float)(sign * p->means[k] * weights[k * p->units + unit]);
}

static tp_status descend(tp_parameters *set, tp_optimiser *optimiser, tp_tape *tape,
                         const problem *p, tp_context *ctx)
{
    tp_tensor *weights = &set->first->tensor;
    const tp_shape column = TP_SHAPE(p->rows, 1);
    for (size_t step = 0; step < STEPS; step++) {
        tp_tape_reset(tape);
        tp_parameters_clear_grads(set);
        tp_tensor *losses =
            p->losses(tape, weights, tp_constant(tape, TP_SHAPE(p->rows, p->terms), p->x),
                      tp_constant(tape, column, p->y));
        tp_tensor *away = tp_minus(tape, weights, tp_constant(tape, weights->shape, p->anchor));
        tp_tensor *pull = tp_sum(tape, tp_sum(tape, tp_times(tape, away, away), 1), 0);
        tp_backward(
            tape,
            tp_plus(tape,
                    tp_sum(tape, tp_times(tape, losses, tp_constant(tape, column, p->shares)), 0),
                    tp_times_number(tape, pull, p->ridge / 2)));
        TP_TRY(tp_tape_check(tape, ctx));
        TP_TRY(tp_check_cancelled(ctx));
        tp_optimiser_step(optimiser, step, tp_learning_rate(&OPTIMISER, step, (double)step / STEPS),
                          0);
        p->constrain(weights->data, p->fit);
    }
    return TP_OK;
}

/* Gives the weights of the terms as they are, not centred. */
static tp_status solve(float *weights, const problem *p, tp_context *ctx)
{
    const size_t size = p->terms * p->units * sizeof(float);
    tp_parameters set = {0};
    tp_optimiser optimiser = {0};
    tp_tape tape;
    tp_tape_init(&tape, true);
    tp_tensor *fitted = tp_parameters_declare(&set, NULL, "weights", TP_SHAPE(p->terms, p->units),
                                              TP_WEIGHT, (tp_start){0});
    tp_status status = tp_parameters_allocate(&set, ctx);
    if (status == TP_OK) {
        tp_random random = tp_random_seeded(0);
        for (size_t i = 0; i < tp_count(fitted); i++)
            fitted->data[i] =
                p->fit->from_model ? p->anchor[i] : (float)tp_random_uniform(&random, 0, 0.3);
        p->constrain(fitted->data, p->fit);
        status = tp_optimiser_init(&optimiser, &set, &OPTIMISER, ctx);
    }
    if (status == TP_OK)
        status = descend(&set, &optimiser, &tape, p, ctx);
    if (status == TP_OK) {
        memcpy(weights, fitted->data, size);
        move_biases(weights, p, -1);
    }
    tp_tape_free(&tape);
    tp_optimiser_free(&optimiser);
    tp_parameters_free(&set);
    return status;
}

/* `y` is negative for a right pose, and positive for a wrong one. */
static tp_tensor *logistic_losses(tp_tape *tape, tp_tensor *weights, tp_tensor *x, tp_tensor *y)
{
    return tp_softplus(
        tape, tp_times(tape, y, tp_verdict_model_forward(tape, weights, x, TP_OBJECTION_SHARE)));
}

static void constrain_verdict(float *weights, const tp_verdict_fit *fit)
{
    for (size_t k = 0; k < TP_VERDICT_TERMS; k++)
        for (size_t unit = 0; unit < TP_VERDICT_UNITS; unit++) {
            float *w = &weights[k * TP_VERDICT_UNITS + unit];
            if (k >= fit->terms || unit >= fit->units)
                *w = k ? 0 : SILENT;
            else if (k != 0)
                *w = fmaxf(*w, 0);
        }
}

static tp_status fit_verdict(tp_verdict_model *model, problem *p, tp_context *ctx)
{
    const tp_verdict_fit *fit = p->fit;
    TP_TRY(make_room(p, ctx));
    for (const tp_verdict_case *c = fit->cases->at; c < fit->cases->at + fit->cases->count; c++) {
        double terms[TP_VERDICT_TERMS];
        tp_verdict_terms(terms, &c->features);
        const double y = fit->is_half ? 2 : 1;
        if (c->is_result ||
            (fit->only_whole_scans && c->kind != TP_TRAP_NONE && c->kind != TP_TRAP_ELSEWHERE))
            continue;
        if (tp_case_is_wrong(c))
            add_row(p, c, terms, y, SHARES[c->kind].wrong);
        else if (tp_case_is_right(c))
            add_row(p, c, terms, -y, SHARES[c->kind].right);
    }
    TP_TRY(centre(p, ctx));
    p->ridge = (float)(fit->stiffness / p->total);
    if (fit->from_model) {
        memcpy(p->anchor, model->weights, sizeof p->anchor);
        move_biases(p->anchor, p, 1);
    }
    return solve((float *)model->weights, p, ctx);
}

tp_status tp_fit_verdict(tp_verdict_model *model, const tp_verdict_fit *fit, tp_context *ctx)
{
    problem p = {TP_VERDICT_TERMS, TP_VERDICT_UNITS, .losses = logistic_losses, constrain_verdict,
                 fit};
    const tp_status status = fit_verdict(model, &p, ctx);
    tp_arena_free(&p.arena);
    return status;
}

tp_status tp_fit_verdict_afresh(tp_verdict_model *model, const tp_verdict_cases *cases,
                                tp_context *ctx)
{
    tp_verdict_model plain = {0};
    tp_verdict_fit fit = {cases, TP_VERDICT_TERMS, TP_VERDICT_UNITS, .stiffness = 5,
                          .is_half = true};
    TP_TRY(tp_fit_verdict(model, &fit, ctx));
    fit.terms = TP_GENERAL_TERMS + 1, fit.units = 1, fit.only_whole_scans = true;
    TP_TRY(tp_fit_verdict(&plain, &fit, ctx));
    for (size_t k = 0; k < TP_VERDICT_TERMS; k++)
        model->weights[k][0] += plain.weights[k][0];
    return TP_OK;
}

/* The pinball loss, whose minimum lies above that share of the errors. */
static tp_tensor *quantile_losses(tp_tape *tape, tp_tensor *weights, tp_tensor *x, tp_tensor *y)
{
    tp_tensor *excess = tp_minus(tape, y, tp_verdict_model_forward(tape, weights, x, 1));
    return tp_plus(tape, tp_relu(tape, excess),
                   tp_times_number(tape, excess, (float)(TP_UNCERTAINTY_COVERS - 1)));
}

static void constrain_uncertainty(float *weights, const tp_verdict_fit *fit)
{
    (void)fit;
    for (size_t i = TP_UNCERTAINTY_UNITS; i < (size_t)TP_UNCERTAINTY_TERMS * TP_UNCERTAINTY_UNITS;
         i++)
        weights[i] = fmaxf(weights[i], 0);
}

/* Some poses that count as wrong are only imprecise, and the uncertainty must show those too. */
static bool is_in_place(const tp_verdict_case *c)
{
    const double MOST_DEG = 10;
    return c->features.degeneracy == 0 && c->error_deg < MOST_DEG &&
           c->error_m < TP_DECIDE.vouched_voxels * c->features.voxel_m;
}

static tp_status fit_uncertainty(tp_verdict_model *model, problem *p, tp_context *ctx)
{
    const double LEAST_VOXELS = 1e-4;
    const tp_verdict_cases *cases = p->fit->cases;
    TP_TRY(make_room(p, ctx));
    for (const tp_verdict_case *c = cases->at; c < cases->at + cases->count; c++) {
        double terms[TP_UNCERTAINTY_TERMS];
        tp_uncertainty_terms(terms, &c->precision, &c->features);
        if (c->is_result && is_in_place(c) && tp_verdict_score(model, &c->features) > 0)
            add_row(p, c, terms, log(LEAST_VOXELS + c->error_m / c->features.voxel_m), 1);
    }
    TP_TRY(centre(p, ctx));
    p->ridge = 1e-4f;
    return solve((float *)model->uncertainty, p, ctx);
}

tp_status tp_fit_uncertainty(tp_verdict_model *model, const tp_verdict_fit *fit, tp_context *ctx)
{
    problem p = {TP_UNCERTAINTY_TERMS, TP_UNCERTAINTY_UNITS, .losses = quantile_losses,
                 constrain_uncertainty, fit};
    const tp_status status = fit_uncertainty(model, &p, ctx);
    tp_arena_free(&p.arena);
    return status;
}
