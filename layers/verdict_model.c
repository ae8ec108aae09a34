#include "layers/verdict_model.h"

#include <math.h>
#include <string.h>

#include "autograd/ops.h"
#include "core/embedded.h"

static double evaluate(const float *weights, const double *terms, size_t count, size_t units,
                       double share)
{
    double value = 0;
    for (size_t unit = 0; unit < units; unit++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += weights[i * units + unit] * terms[i];
        value += unit == 0 ? sum : share * (fmin(sum, 0) - log1p(exp(-fabs(sum))));
    }
    return value;
}

double tp_verdict_model_score(const tp_verdict_model *model, const double terms[TP_VERDICT_TERMS])
{
    return evaluate((const float *)model->weights, terms, TP_VERDICT_TERMS, TP_VERDICT_UNITS,
                    TP_OBJECTION_SHARE);
}

double tp_verdict_model_log_uncertainty(const tp_verdict_model *model,
                                        const double terms[TP_UNCERTAINTY_TERMS])
{
    return evaluate((const float *)model->uncertainty, terms, TP_UNCERTAINTY_TERMS,
                    TP_UNCERTAINTY_UNITS, 1);
}

tp_tensor *tp_verdict_model_forward(tp_tape *tape, tp_tensor *weights, tp_tensor *terms,
                                    float share)
{
    tp_tensor *sums = tp_linear(tape, terms, NULL, weights, NULL, false);
    tp_tensor *objections = tp_softplus(
        tape, tp_times_number(tape, tp_columns(tape, sums, 1, weights->shape.size[1] - 1), -1));
    return tp_minus(tape, tp_columns(tape, sums, 0, 1),
                    tp_times_number(tape, tp_sum(tape, objections, 1), share));
}

static void declare(tp_parameters *set)
{
    tp_parameters_declare(set, "verdict", "weights", TP_SHAPE(TP_VERDICT_TERMS, TP_VERDICT_UNITS),
                          TP_WEIGHT, (tp_start){0});
    tp_parameters_declare(set, "verdict", "uncertainty",
                          TP_SHAPE(TP_UNCERTAINTY_TERMS, TP_UNCERTAINTY_UNITS), TP_WEIGHT,
                          (tp_start){0});
}

tp_status tp_verdict_model_store(tp_parameters *set, const tp_verdict_model *model, tp_context *ctx)
{
    declare(set);
    TP_TRY(tp_parameters_allocate(set, ctx));
    memcpy(set->first->tensor.data, model->weights, sizeof model->weights);
    memcpy(set->last->tensor.data, model->uncertainty, sizeof model->uncertainty);
    return TP_OK;
}

bool tp_holds_verdict_model(const tp_safetensors *file)
{
    return tp_safetensors_rows(file, "verdict.weights") > 0;
}

tp_status tp_verdict_model_read(tp_verdict_model *model, const tp_safetensors *file,
                                tp_context *ctx)
{
    tp_parameters set = {0};
    declare(&set);
    tp_status status = tp_safetensors_load(&set, file, ctx);
    if (status == TP_OK && !tp_parameters_are_finite(&set))
        status = TP_FAIL_INPUT(ctx, "%s: the verdict's weights are not finite", file->name);
    if (status == TP_OK) {
        memcpy(model->weights, set.first->tensor.data, sizeof model->weights);
        memcpy(model->uncertainty, set.last->tensor.data, sizeof model->uncertainty);
    }
    tp_parameters_free(&set);
    return status;
}

tp_status tp_builtin_verdict_load(tp_verdict_model *model, const char *name,
                                  const tp_file_format *format, tp_context *ctx)
{
    const tp_embedded *builtin = tp_embedded_find(name);
    tp_safetensors file;
    tp_status status = tp_safetensors_wrap(&file, name, builtin->bytes, builtin->size, format, ctx);
    if (status == TP_OK)
        status = tp_verdict_model_read(model, &file, ctx);
    tp_safetensors_close(&file);
    return status;
}

static const tp_file_format FORMAT = {"trigpoint-verdict", "verdict", 1};

tp_status tp_general_verdict_load(tp_verdict_model *model, tp_context *ctx)
{
    return tp_builtin_verdict_load(model, "models/verdict.safetensors", &FORMAT, ctx);
}

tp_status tp_general_verdict_save(const char *path, const tp_verdict_model *model, tp_context *ctx)
{
    tp_parameters set = {0};
    tp_status status = tp_verdict_model_store(&set, model, ctx);
    if (status == TP_OK)
        status = tp_safetensors_write(path, &FORMAT, (tp_metadata[]){{0}},
                                      (const tp_parameters *[]){&set, NULL}, ctx);
    tp_parameters_free(&set);
    return status;
}
