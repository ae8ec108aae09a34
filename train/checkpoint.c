#include "train/checkpoint.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "layers/safetensors.h"

static const char HISTORY[] = "history";

static tp_parameter history_tensor(const tp_history *history)
{
    tp_shape shape = TP_SHAPE(history->count, sizeof(tp_log_row) / sizeof(float));
    return (tp_parameter){HISTORY, .tensor = {.data = (float *)history->rows, .shape = shape}};
}

tp_status tp_checkpoint_save(const char *path, const tp_checkpoint *checkpoint, tp_context *ctx)
{
    const tp_buffer *state = checkpoint->task_state;
    if (state->failed)
        return TP_FAIL_MEMORY(ctx);
    char seconds[32];
    snprintf(seconds, sizeof seconds, "%.3f", checkpoint->seconds);
    tp_parameter rows = history_tensor(checkpoint->history);
    const tp_parameters history = {.first = &rows};
    const tp_model_settings *settings = &checkpoint->model->settings;
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, settings, tp_model_schemas[settings->architecture]);
    const tp_status status =
        yaml.failed
            ? TP_FAIL_MEMORY(ctx)
            : tp_safetensors_write(
                  path, &tp_checkpoint_format,
                  (tp_metadata[]){{"seconds", seconds},
                                  {"task", state->size ? state->data : ""},
                                  {"model", tp_model_format(checkpoint->model)->name},
                                  {"config", yaml.data},
                                  {0}},
                  (const tp_parameters *[]){checkpoint->parameters, &checkpoint->optimiser->moments,
                                            &history, NULL},
                  ctx);
    tp_buffer_free(&yaml);
    return status;
}

static tp_status read_checkpoint(tp_checkpoint *checkpoint, const tp_safetensors *file,
                                 tp_context *ctx)
{
    TP_TRY(tp_safetensors_load(checkpoint->parameters, file, ctx));
    TP_TRY(tp_safetensors_load(&checkpoint->optimiser->moments, file, ctx));
    size_t count = TP_MAX(tp_safetensors_rows(file, HISTORY), 1);
    while (checkpoint->history->count < count)
        TP_TRY(tp_history_append(checkpoint->history, ctx));
    tp_parameter rows = history_tensor(checkpoint->history);
    TP_TRY(tp_safetensors_load(&(tp_parameters){.first = &rows}, file, ctx));
    checkpoint->seconds = fmax(strtod(tp_safetensors_text(file, "seconds"), NULL), 0);
    tp_buffer_printf(checkpoint->task_state, "%s", tp_safetensors_text(file, "task"));
    return checkpoint->task_state->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_checkpoint_load(tp_checkpoint *checkpoint, const char *path, tp_context *ctx)
{
    tp_safetensors file;
    tp_status status = tp_safetensors_open(&file, path, &tp_checkpoint_format, ctx);
    if (status == TP_OK)
        status = read_checkpoint(checkpoint, &file, ctx);
    tp_safetensors_close(&file);
    return status;
}
