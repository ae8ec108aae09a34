#include "train/optimiser.h"

#include <math.h>

#include "core/threads/parallel.h"

#define TP_SETTINGS tp_optimiser_settings
const tp_key tp_optimiser_keys[] = {
    TP_CHOICE(kind, "adamw", "adam|adamw",
              "Adam adds weight decay to the gradient; AdamW applies it apart."),
    TP_NUMBER(learning_rate, "0.004", 0, 1e30, "The highest learning rate."),
    TP_CHOICE(schedule, "linear", "constant|linear|cosine",
              "How the rate falls to zero over the run."),
    TP_WHOLE(warmup_steps, "30", 0, 1e9, "Steps over which the rate rises at first."),
    TP_NUMBER(weight_decay, "0.01", 0, 100, "Decay of the weights, but not of biases and gains."),
    TP_NUMBER(beta1, "0.9", 0, 0.99999, "Memory of the gradient's mean."),
    TP_NUMBER(beta2, "0.999", 0, 0.99999, "Memory of its square."),
    TP_NUMBER(epsilon, "1e-8", 1e-12, 1, "Added to the root of that square."),
    TP_NUMBER(clip_norm, "0", 0, 1e30,
              "Scale the gradient down to at most this length. 0 never does."),
    {0},
};

enum { PIECE = 1 << 15 };

/* A fixed stretch of one tensor: the unit that threads share out. */
struct tp_optimiser_piece {
    const tp_parameter *parameter;
    tp_tensor *mean, *square;
    size_t first, count;
    double sum_squares;
};

tp_status tp_optimiser_init(tp_optimiser *optimiser, tp_parameters *parameters,
                            const tp_optimiser_settings *settings, tp_context *ctx)
{
    *optimiser = (tp_optimiser){*settings, .kernels = tp_kernels_best()};
    TP_TRY(tp_parameters_enable_grads(parameters, ctx));
    tp_parameters *moments = &optimiser->moments;
    size_t most = 0;
    for (const tp_parameter *p = parameters->first; p; p = p->next)
        most += tp_count(&p->tensor) / PIECE + 1;
    optimiser->pieces = TP_NEW(&moments->arena, tp_optimiser_piece, most);
    if (!optimiser->pieces)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_parameter *p = parameters->first; p; p = p->next) {
        if (p->role == TP_STATISTIC || p->frozen)
            continue;
        tp_tensor *pair[2];
        for (size_t i = 0; i < 2; i++)
            pair[i] = tp_parameters_declare(moments, i ? "adam.square" : "adam.mean", p->name,
                                            p->tensor.shape, TP_STATISTIC, (tp_start){0, 0});
        for (size_t first = 0, count = tp_count(&p->tensor); first < count; first += PIECE)
            optimiser->pieces[optimiser->piece_count++] =
                (tp_optimiser_piece){p, pair[0], pair[1], first, TP_MIN(PIECE, count - first), 0};
    }
    TP_TRY(tp_parameters_allocate(moments, ctx));
    tp_parameters_randomise(moments, &(tp_random){0});
    return TP_OK;
}

void tp_optimiser_free(tp_optimiser *optimiser)
{
    tp_parameters_free(&optimiser->moments);
}

double tp_learning_rate(const tp_optimiser_settings *settings, size_t step, double fraction)
{
    double share = 1;
    if (settings->schedule == TP_SCHEDULE_LINEAR)
        share = 1 - fraction;
    else if (settings->schedule == TP_SCHEDULE_COSINE)
        share = (1 + cos(M_PI * fraction)) / 2;
    if (step < settings->warmup_steps)
        share *= (double)(step + 1) / (double)settings->warmup_steps;
    return settings->learning_rate * share;
}

static const float *gradient_of(const tp_optimiser_piece *piece)
{
    const tp_tensor *t = &piece->parameter->tensor;
    return t->has_grad ? t->grad + piece->first : NULL;
}

static void sum_squares_of_piece(void *user, size_t i)
{
    const tp_optimiser *optimiser = user;
    tp_optimiser_piece *piece = &optimiser->pieces[i];
    const float *grad = gradient_of(piece);
    piece->sum_squares = grad ? optimiser->kernels->sum_squares(grad, piece->count) : 0;
}

double tp_gradient_norm(tp_optimiser *optimiser)
{
    tp_for(optimiser->piece_count, 1, sum_squares_of_piece, optimiser);
    double sum = 0;
    for (size_t i = 0; i < optimiser->piece_count; i++)
        sum += optimiser->pieces[i].sum_squares;
    return sqrt(sum);
}

typedef struct {
    const tp_optimiser *optimiser;
    tp_adam_job plain, decayed;
} update;

static void update_piece(void *user, size_t i)
{
    const update *u = user;
    const tp_optimiser_piece *p = &u->optimiser->pieces[i];
    u->optimiser->kernels->adam(p->parameter->tensor.data + p->first, p->mean->data + p->first,
                                p->square->data + p->first, gradient_of(p), p->count,
                                p->parameter->role == TP_WEIGHT ? &u->decayed : &u->plain);
}

void tp_optimiser_step(tp_optimiser *optimiser, size_t step, double rate, double gradient_norm)
{
    const tp_optimiser_settings *s = &optimiser->settings;
    bool clipped = s->clip_norm > 0 && gradient_norm > s->clip_norm;
    tp_adam_job plain = {(float)s->beta1,
                         (float)s->beta2,
                         (float)s->epsilon,
                         .step_size = (float)(rate / (1 - pow(s->beta1, (double)step + 1))),
                         .correction = (float)(1 / sqrt(1 - pow(s->beta2, (double)step + 1))),
                         .shrink = 1,
                         .grad_scale = clipped ? (float)(s->clip_norm / gradient_norm) : 1};
    tp_adam_job decayed = plain;
    if (s->kind == TP_ADAMW)
        decayed.shrink = (float)(1 - rate * s->weight_decay);
    else
        decayed.l2 = (float)s->weight_decay;
    tp_for(optimiser->piece_count, 1, update_piece, &(update){optimiser, plain, decayed});
}
