/* Adam and AdamW, with gradient clipping and the learning rate's schedule. */
#ifndef TP_TRAIN_OPTIMISER_H
#define TP_TRAIN_OPTIMISER_H

#include "autograd/kernels.h"
#include "autograd/parameters.h"
#include "core/schema.h"

typedef struct {
    enum { TP_ADAM, TP_ADAMW } kind;
    double learning_rate;
    enum { TP_SCHEDULE_CONSTANT, TP_SCHEDULE_LINEAR, TP_SCHEDULE_COSINE } schedule;
    size_t warmup_steps;
    double weight_decay, beta1, beta2, epsilon, clip_norm;
} tp_optimiser_settings;

extern const tp_key tp_optimiser_keys[];

typedef struct tp_optimiser_piece tp_optimiser_piece;
typedef struct {
    tp_optimiser_settings settings;
    const tp_kernels *kernels;
    tp_parameters moments; /* its whole state, for checkpoints */
    tp_optimiser_piece *pieces;
    size_t piece_count;
} tp_optimiser;

/* Gives the parameters their gradients. Free the optimiser whatever this returns. */
tp_status tp_optimiser_init(tp_optimiser *optimiser, tp_parameters *parameters,
                            const tp_optimiser_settings *settings, tp_context *ctx);
void tp_optimiser_free(tp_optimiser *optimiser);

/* `step` counts from 0, and `fraction` is the share of the run that is done. */
double tp_learning_rate(const tp_optimiser_settings *settings, size_t step, double fraction);
double tp_gradient_norm(tp_optimiser *optimiser);
void tp_optimiser_step(tp_optimiser *optimiser, size_t step, double rate, double gradient_norm);

#endif
