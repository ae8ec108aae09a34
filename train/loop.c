#include "train/loop.h"

#include <math.h>

#include "core/files.h"

#define TP_SETTINGS tp_loop_settings
const tp_key tp_loop_keys[] = {
    TP_WHOLE(steps, "10000", 0, 1e9, "Length of the run in steps. 0 is no limit."),
    TP_NUMBER(minutes, "0", 0, 1e6,
              "Length of the run in minutes. 0 is no limit. Setting one of the two lifts the "
              "other, unless both are set together."),
    TP_WHOLE(seed, "0", 0, UINT32_MAX,
             "Seed of the starting weights and of every sample. `--seed` sets it."),
    TP_WHOLE(validate_every, "250", 1, 1e9, "Steps between validations."),
    TP_NUMBER(checkpoint_minutes, "0.5", 0, 1e6, "Time between checkpoints."),
    TP_CHOICE(precision, "fp32", TP_PRECISIONS,
              "Of the factors of matrix products in training steps. `auto` is `bf16` where the "
              "processor gains from it."),
    TP_TEXTS(freeze, "",
             "Blocks whose weights stay as they start, by name or by a pattern such as `level.*`."),
    {0},
};

typedef struct {
    const tp_task *task;
    const tp_loop_settings *settings;
    tp_stepper *stepper;
    tp_history *history;
    const tp_model *model;
    tp_path checkpoint_path, log_path, events_path;
    size_t logged;  /* rows that the events hold */
    double started; /* as if the run had never paused */
    double saved_at;
    size_t saved_step;
    tp_context *ctx;
} loop;

static size_t steps_done(const loop *l)
{
    return l->history->count - 1;
}

static double fraction_done(const loop *l)
{
    const tp_loop_settings *s = l->settings;
    double by_steps = s->steps ? (double)steps_done(l) / (double)s->steps : 0;
    double by_time = s->minutes > 0 ? (tp_seconds() - l->started) / (60 * s->minutes) : 0;
    return fmax(by_steps, by_time);
}

static tp_checkpoint checkpoint_of(loop *l)
{
    double seconds = l->settings->minutes > 0 ? tp_seconds() - l->started : 0;
    return (tp_checkpoint){
        l->task->parameters, &l->stepper->optimiser, l->history, l->task->state, seconds, l->model};
}

static tp_status diverged(const loop *l, const char *what)
{
    return TP_FAIL(l->ctx, TP_ERROR_NUMERIC,
                   "the %s became NaN or infinite at step %zu; %s keeps the last good state, from "
                   "step %zu. Try a lower optimiser.learning_rate, or set optimiser.clip_norm",
                   what, steps_done(l), l->checkpoint_path.text, l->saved_step);
}

/* The log goes first, so that it always has the times of the checkpoint's steps. */
static tp_status save(loop *l)
{
    if (!tp_parameters_are_finite(l->task->parameters))
        return diverged(l, "weights");
    TP_TRY(tp_history_write(l->log_path.text, l->history, l->ctx));
    TP_TRY(tp_events_write(l->events_path.text, &l->logged, l->history, steps_done(l), l->ctx));
    tp_checkpoint checkpoint = checkpoint_of(l);
    TP_TRY(tp_checkpoint_save(l->checkpoint_path.text, &checkpoint, l->ctx));
    l->saved_at = tp_seconds();
    l->saved_step = steps_done(l);
    return TP_OK;
}

/* Validation is due from the history alone, so one that was interrupted is made up for. */
static tp_status validate(loop *l, bool last)
{
    tp_log_row *row = &l->history->rows[steps_done(l)];
    if (!isnan(row->validation_loss) || (!last && steps_done(l) % l->settings->validate_every))
        return TP_OK;
    return l->task->validate(row, l->task->user, l->ctx);
}

static tp_status take_step(loop *l)
{
    const size_t step = steps_done(l);
    const double started = tp_seconds();
    const double rate =
        tp_learning_rate(&l->stepper->optimiser.settings, step, fmin(fraction_done(l), 1));
    tp_log_row row;
    TP_TRY(tp_take_step(&row, l->stepper, step, rate, l->ctx));
    TP_TRY(tp_history_append(l->history, l->ctx));
    l->history->rows[step + 1] = row;
    if (!isfinite(row.loss) || !isfinite(row.gradient_norm)) {
        TP_TRY(tp_history_write(l->log_path.text, l->history, l->ctx));
        return diverged(l, isfinite(row.loss) ? "gradient" : "loss");
    }
    l->history->step_seconds[step + 1] = tp_seconds() - started;
    return TP_OK;
}

static tp_status report_progress(const loop *l, double first_fraction, double resumed_at)
{
    char detail[96];
    size_t validated = steps_done(l) / l->settings->validate_every * l->settings->validate_every;
    double validation = l->history->rows[validated].validation_loss;
    int used = snprintf(detail, sizeof detail, "step %zu, loss %.3g", steps_done(l),
                        tp_history_loss(l->history));
    if (!isnan(validation))
        snprintf(detail + used, sizeof detail - (size_t)used, ", validation %.3g", validation);
    double fraction = fmin(fraction_done(l), 1),
           pace = (tp_seconds() - resumed_at) / (fraction - first_fraction);
    return tp_report_progress(l->ctx,
                              &(tp_progress){"training", fraction, detail, pace * (1 - fraction)});
}

static tp_status run_steps(loop *l)
{
    double first_fraction = fraction_done(l), resumed_at = tp_seconds();
    while (steps_done(l) == 0 || fraction_done(l) < 1) {
        if (l->task->prepare)
            TP_TRY(l->task->prepare(l->task->user, fraction_done(l), l->ctx));
        TP_TRY(validate(l, false));
        TP_TRY(take_step(l));
        TP_TRY(report_progress(l, first_fraction, resumed_at));
        if (tp_seconds() - l->saved_at >= 60 * l->settings->checkpoint_minutes)
            TP_TRY(save(l));
    }
    TP_TRY(tp_end_steps(l->stepper));
    TP_TRY(validate(l, true));
    return tp_report_fraction(l->ctx, "training", 1);
}

static tp_status begin(loop *l, bool resume)
{
    l->started = l->saved_at = tp_seconds();
    if (!resume) {
        TP_TRY(tp_history_append(l->history, l->ctx));
        return save(l);
    }
    tp_checkpoint checkpoint = checkpoint_of(l);
    TP_TRY(tp_checkpoint_load(&checkpoint, l->checkpoint_path.text, l->ctx));
    tp_history_read_times(l->history, l->log_path.text);
    l->started -= checkpoint.seconds;
    l->saved_step = steps_done(l);
    return TP_OK;
}

static tp_status run(loop *l, const char *folder, bool resume)
{
    TP_TRY(tp_path_join(&l->checkpoint_path, folder, TP_CHECKPOINT_FILE, l->ctx));
    TP_TRY(tp_path_join(&l->log_path, folder, TP_LOG_FILE, l->ctx));
    TP_TRY(tp_path_join(&l->events_path, folder, TP_EVENTS_FILE, l->ctx));
    TP_TRY(begin(l, resume));
    tp_status status = run_steps(l);
    if (status != TP_OK && status != TP_ERROR_CANCELLED && steps_done(l) == 0) {
        remove(l->checkpoint_path.text); /* nothing was learned, so let the folder be used again */
        remove(l->log_path.text);
        remove(l->events_path.text);
        return status;
    }
    /* A bad scan or a Ctrl-C is met before the step changes anything, so the work is kept. */
    if (status == TP_OK || status == TP_ERROR_CANCELLED || status == TP_ERROR_INPUT)
        TP_TRY(save(l));
    if (status == TP_OK) /* until now, the last row could still gain its validation */
        TP_TRY(tp_events_write(l->events_path.text, &l->logged, l->history, l->history->count,
                               l->ctx));
    if (status == TP_ERROR_CANCELLED)
        tp_set_message(l->ctx, "interrupted after step %zu; add --resume to go on", steps_done(l));
    return status;
}

tp_status tp_train_loop(tp_history *history, tp_stepper *stepper, const tp_model *model,
                        const tp_loop_settings *settings, const char *folder, bool resume,
                        tp_context *ctx)
{
    return run(&(loop){stepper->task, settings, stepper, history, model, .ctx = ctx}, folder,
               resume);
}
