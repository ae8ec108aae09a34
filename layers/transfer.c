/* From one model's weights to another's, and weights that training leaves alone. */
#include <fnmatch.h>
#include <string.h>

#include "layers/model.h"

const tp_tensor *tp_model_fitting(const tp_model *model, const tp_parameter *like)
{
    const tp_parameter *p = tp_parameters_find(&model->parameters, like->name);
    return p && tp_shape_equal(p->tensor.shape, like->tensor.shape) ? &p->tensor : NULL;
}

bool tp_model_take_weights(tp_model *model, const tp_model *from)
{
    bool whole = true;
    for (tp_parameter *p = model->parameters.first; p; p = p->next) {
        const tp_tensor *fitting = tp_model_fitting(from, p);
        if (fitting)
            memcpy(p->tensor.data, fitting->data, tp_count(fitting) * sizeof(float));
        whole &= fitting != NULL;
    }
    for (const tp_parameter *p = from->parameters.first; p; p = p->next)
        whole &= tp_model_fitting(model, p) != NULL;
    return whole;
}

tp_status tp_model_adopt(tp_model *model, const tp_model_settings *settings, tp_context *ctx)
{
    tp_model other;
    tp_status status = tp_model_declare(&other, settings, ctx);
    if (status == TP_OK)
        status = tp_parameters_allocate(&other.parameters, ctx);
    if (status == TP_OK && !tp_model_take_weights(&other, model))
        status = TP_FAIL_INPUT(ctx, "the model's weights do not fit those blocks");
    other.verdict = model->verdict, other.general_verdict = model->general_verdict;
    other.has_own_verdict = model->has_own_verdict;
    tp_model_free(status == TP_OK ? model : &other);
    if (status == TP_OK)
        *model = other;
    return status;
}

static void freeze(const tp_block *b)
{
    tp_parameter *p = b->first_parameter;
    for (size_t i = 0; i < b->parameter_count; i++, p = p->next)
        p->frozen = true;
}

tp_status tp_model_freeze(tp_model *model, const tp_texts *patterns, tp_context *ctx)
{
    const tp_block_list blocks = model->blocks->blocks;
    for (size_t k = 0; k < patterns->count; k++) {
        bool matched = false;
        for (size_t i = 0; i < blocks.count; i++)
            if (fnmatch(patterns->items[k], blocks.at[i].name, 0) == 0) {
                freeze(&blocks.at[i]);
                matched = true;
            }
        if (!matched)
            return TP_FAIL_INPUT(
                ctx, "train.freeze: no block is named '%s'; `trigpoint info` lists them",
                patterns->items[k]);
    }
    for (const tp_parameter *p = model->parameters.first; p; p = p->next)
        if (p->role != TP_STATISTIC && !p->frozen)
            return TP_OK;
    return TP_FAIL_INPUT(ctx, "the network has no weights%s, so nothing would be learned",
                         patterns->count ? " that train.freeze leaves free" : "");
}
