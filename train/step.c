#include "train/step.h"

#include <math.h>
#include <string.h>

#include "autograd/shares.h"

/* From the leader. Zeroed, it ends the steps. */
typedef struct {
    size_t step;
    double rate;
    size_t goes_on, has_state;
} order;

tp_status tp_stepper_init(tp_stepper *stepper, const tp_task *task,
                          const tp_optimiser_settings *settings, tp_product_precision precision,
                          tp_team *team, tp_context *ctx)
{
    *stepper = (tp_stepper){.task = task, .kernels = tp_kernels_at(precision)};
    tp_tape_init(&stepper->tape, true);
    stepper->tape.kernels = &stepper->kernels;
    stepper->tape.team = team;
    return tp_optimiser_init(&stepper->optimiser, task->parameters, settings, ctx);
}

void tp_stepper_free(tp_stepper *stepper)
{
    tp_buffer_free(&stepper->sent_state);
    tp_tape_free(&stepper->tape);
    tp_optimiser_free(&stepper->optimiser);
}

static tp_status catch_up(tp_stepper *s, const order *o)
{
    tp_team *team = s->tape.team;
    if (!s->started) {
        TP_TRY(tp_send_parameters(team, s->task->parameters));
        TP_TRY(tp_send_parameters(team, &s->optimiser.moments));
        s->started = true;
    }
    return o->has_state ? tp_team_send_buffer(team, s->task->state) : TP_OK;
}

static tp_status carry_out(tp_log_row *row, tp_stepper *s, const order *o, tp_context *ctx)
{
    const tp_task *task = s->task;
    tp_tensor *loss = NULL;
    TP_TRY(catch_up(s, o));
    tp_tape_reset(&s->tape);
    tp_parameters_clear_grads(task->parameters);
    TP_TRY(task->loss(&loss, task->user, &s->tape, o->step, ctx));
    tp_backward_together(&s->tape, loss, task->parameters);
    TP_TRY(tp_tape_check(&s->tape, ctx));
    const double norm = tp_gradient_norm(&s->optimiser);
    *row = (tp_log_row){loss->data[0], (float)o->rate, (float)norm, NAN, NAN};
    if (isfinite(row->loss) && isfinite(row->gradient_norm))
        tp_optimiser_step(&s->optimiser, o->step, o->rate, norm);
    return TP_OK;
}

static bool remember_new_state(tp_stepper *s)
{
    const tp_buffer *state = s->task->state;
    tp_buffer *sent = &s->sent_state;
    if (state->size == 0 ||
        (state->size == sent->size && memcmp(state->data, sent->data, state->size) == 0))
        return false;
    sent->size = 0;
    tp_buffer_append(sent, state->data, state->size); /* failing that, it is sent every time */
    return true;
}

tp_status tp_take_step(tp_log_row *row, tp_stepper *stepper, size_t step, double rate,
                       tp_context *ctx)
{
    tp_team *team = stepper->tape.team;
    order o = {step, rate, true, team && remember_new_state(stepper)};
    TP_TRY(tp_team_send(team, &o, sizeof o, 0));
    return carry_out(row, stepper, &o, ctx);
}

tp_status tp_end_steps(tp_stepper *stepper)
{
    return tp_team_send(stepper->tape.team, &(order){0}, sizeof(order), 0);
}

tp_status tp_follow_steps(tp_stepper *stepper, tp_context *ctx)
{
    for (;;) {
        order o = {0};
        TP_TRY(tp_team_send(stepper->tape.team, &o, sizeof o, 0));
        if (!o.goes_on)
            return TP_OK;
        TP_TRY(carry_out(&(tp_log_row){0}, stepper, &o, ctx));
        TP_TRY(tp_check_cancelled(ctx));
    }
}
