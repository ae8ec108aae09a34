#include "train/history.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/files.h"
#include "core/memory.h"
#include "core/statistics.h"

tp_status tp_history_append(tp_history *history, tp_context *ctx)
{
    size_t count = history->count + 1;
    TP_TRY(tp_reserve(&history->rows, &history->row_capacity, count, sizeof(tp_log_row), ctx));
    TP_TRY(
        tp_reserve(&history->step_seconds, &history->seconds_capacity, count, sizeof(double), ctx));
    history->rows[history->count] = (tp_log_row){NAN, NAN, NAN, NAN, NAN};
    history->step_seconds[history->count++] = NAN;
    return TP_OK;
}

void tp_history_free(tp_history *history)
{
    free(history->rows);
    free(history->step_seconds);
    *history = (tp_history){0};
}

tp_status tp_history_write(const char *path, const tp_history *history, tp_context *ctx)
{
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    fputs(
        "step,loss,learning_rate,gradient_norm,validation_loss,validation_accuracy,step_seconds\n",
        output.stream);
    for (size_t i = 0; i < history->count; i++) {
        tp_log_row r = history->rows[i];
        const double cells[] = {r.loss,
                                r.learning_rate,
                                r.gradient_norm,
                                r.validation_loss,
                                r.validation_accuracy,
                                history->step_seconds[i]};
        fprintf(output.stream, "%zu", i);
        for (size_t k = 0; k < TP_COUNT(cells); k++)
            if (isnan(cells[k]))
                fputc(',', output.stream);
            else
                fprintf(output.stream, ",%.6g", cells[k]);
        fputc('\n', output.stream);
    }
    return tp_output_close(&output, TP_OK, ctx);
}

void tp_history_read_times(tp_history *history, const char *path)
{
    FILE *stream = fopen(path, "r");
    if (!stream)
        return;
    char line[256];
    while (fgets(line, sizeof line, stream)) {
        char *end, *last = strrchr(line, ',');
        size_t step = strtoul(line, &end, 10);
        double seconds = last ? strtod(last + 1, NULL) : 0;
        if (*end == ',' && step < history->count && seconds > 0)
            history->step_seconds[step] = seconds;
    }
    fclose(stream);
}

double tp_history_loss(const tp_history *history)
{
    if (history->count < 2)
        return NAN;
    size_t recent = TP_MIN(50, (history->count + 2) / 4);
    double sum = 0;
    for (size_t i = history->count - recent; i < history->count; i++)
        sum += history->rows[i].loss;
    return sum / (double)recent;
}

tp_status tp_history_median_seconds(double *seconds, const tp_history *history, tp_context *ctx)
{
    double *known = tp_alloc(history->count, sizeof *known);
    if (!known)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++)
        if (!isnan(history->step_seconds[i]))
            known[count++] = history->step_seconds[i];
    *seconds = tp_quantile(known, count, 0.5);
    free(known);
    return TP_OK;
}
