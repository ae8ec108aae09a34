/* What each step of a run measured, and log.csv. */
#ifndef TP_TRAIN_HISTORY_H
#define TP_TRAIN_HISTORY_H

#include "core/context.h"

/* Row i describes the network after i steps. What was not measured is NaN. */
typedef struct {
    float loss, learning_rate, gradient_norm; /* of the step that led here */
    float validation_loss, validation_accuracy;
} tp_log_row;

/* Times are kept apart from the rows, which are the same bits in every run of the same steps. */
typedef struct {
    tp_log_row *rows;
    double *step_seconds;
    size_t count, row_capacity, seconds_capacity;
} tp_history;

/* Adds a row of NaN. */
tp_status tp_history_append(tp_history *history, tp_context *ctx);
void tp_history_free(tp_history *history);

tp_status tp_history_write(const char *path, const tp_history *history, tp_context *ctx);
/* Takes the times from an earlier log. Those that it lacks stay unknown. */
void tp_history_read_times(tp_history *history, const char *path);

/* The mean loss over the last few steps. */
double tp_history_loss(const tp_history *history);
tp_status tp_history_median_seconds(double *seconds, const tp_history *history, tp_context *ctx);

#endif
