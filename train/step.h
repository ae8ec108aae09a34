/* One training step, by one process or by all the ranks of a team. */
#ifndef TP_TRAIN_STEP_H
#define TP_TRAIN_STEP_H

#include "autograd/tape.h"
#include "train/history.h"
#include "train/optimiser.h"

/* What is particular to a network and its data. */
typedef struct {
    void *user;
    tp_parameters *parameters;
    tp_buffer *state; /* text that checkpoints keep for the task */
    /* May be NULL. Runs on the leader before each step, with the share of the run that is done. It
     * may change `state`, and must leave the weights alone. */
    tp_status (*prepare)(void *user, double fraction, tp_context *ctx);
    /* The loss of a step's batch. That batch depends on the step and `state` alone. */
    tp_status (*loss)(tp_tensor **loss, void *user, tp_tape *tape, size_t step, tp_context *ctx);
    /* Fills the row's validation figures, or leaves them NaN. */
    tp_status (*validate)(tp_log_row *row, void *user, tp_context *ctx);
} tp_task;

/* It must not move. Free it whatever happens. */
typedef struct {
    const tp_task *task;
    tp_optimiser optimiser;
    tp_kernels kernels;
    tp_tape tape;
    bool started;         /* the other ranks have the weights and the optimiser's moments */
    tp_buffer sent_state; /* as they have it */
} tp_stepper;

tp_status tp_stepper_init(tp_stepper *stepper, const tp_task *task,
                          const tp_optimiser_settings *settings, tp_product_precision precision,
                          tp_team *team, tp_context *ctx);
void tp_stepper_free(tp_stepper *stepper);

/* The leader's. The weights stay as they are unless the loss and the gradient's norm are finite. */
tp_status tp_take_step(tp_log_row *row, tp_stepper *stepper, size_t step, double rate,
                       tp_context *ctx);
tp_status tp_end_steps(tp_stepper *stepper);

/* The other ranks': takes each step with the leader, until that ends them. */
tp_status tp_follow_steps(tp_stepper *stepper, tp_context *ctx);

#endif
