#include "train/start.h"

#include <stdio.h>
#include <string.h>

const char *tp_builtin_for(const tp_model_settings *settings)
{
    const char *name = tp_network_name(settings);
    return strcmp(name, "blocks") == 0 ? "gacm" : name;
}

/* The names of the model's tensors that the other has too, or has not. NULL if memory is short. */
static json_t *list_tensors(const tp_model *model, const tp_model *other, bool fitting)
{
    json_t *names = json_array();
    for (const tp_parameter *p = model->parameters.first; names && p; p = p->next)
        if ((tp_model_fitting(other, p) != NULL) == fitting &&
            json_array_append_new(names, json_string(p->name)) != 0) {
            json_decref(names);
            names = NULL;
        }
    return names;
}

static void warn_of(const json_t *names, const char *path, const char *fate, tp_context *ctx)
{
    enum { MOST_NAMED = 24 };
    const size_t count = json_array_size(names);
    char text[TP_MESSAGE_SIZE / 2] = "";
    for (size_t i = 0, used = 0; i < TP_MIN(count, MOST_NAMED); i++, used = strlen(text))
        snprintf(text + used, sizeof text - used, "%s%s", i ? ", " : "",
                 json_string_value(json_array_get(names, i)));
    if (count)
        tp_warn(ctx, "%s: %s: %s%s", path, fate, text, count > MOST_NAMED ? ", and more" : "");
}

tp_status tp_take_starting_weights(tp_run *run, const tp_model *start, tp_context *ctx)
{
    tp_model *model = &run->model;
    tp_model_take_weights(model, start);
    run->taken =
        json_pack("{sososo}", "loaded", list_tensors(model, start, true), "fresh",
                  list_tensors(model, start, false), "unused", list_tensors(start, model, false));
    if (!run->taken)
        return TP_FAIL_MEMORY(ctx);
    const char *path = run->settings.init;
    if (json_array_size(json_object_get(run->taken, "loaded")) == 0)
        tp_warn(ctx, "%s: none of its weights fit this network by name and shape", path);
    warn_of(json_object_get(run->taken, "fresh"), path,
            "it has nothing that fits these, so they start at random", ctx);
    warn_of(json_object_get(run->taken, "unused"), path, "these of its weights are not used", ctx);
    return TP_OK;
}

tp_status tp_run_starting_model(tp_model *model, const tp_run *run, tp_context *ctx)
{
    const tp_run_settings *s = &run->settings;
    TP_TRY(tp_model_create(model, &s->model, s->train.seed, ctx));
    if (!s->init[0])
        return TP_OK;
    tp_model start;
    const tp_status status = tp_model_load(&start, s->init, tp_builtin_for(&s->model), ctx);
    if (status == TP_OK)
        tp_model_take_weights(model, &start);
    tp_model_free(&start);
    return status;
}

void tp_warn_of_unused_blocks(const tp_model *model, tp_context *ctx)
{
    const tp_block_list blocks = model->blocks->blocks;
    for (const tp_block *b = blocks.at; b < blocks.at + blocks.count; b++)
        if (!b->is_used && tp_open_find(model->settings.blocks.keys,
                                        tp_name_within("blocks", "%s.type", b->name).text))
            tp_warn(ctx, "%s: no output needs the block '%s', so it is left out", b->place,
                    b->name);
}
