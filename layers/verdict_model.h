/* The verdict's learned part, which a model file holds beside its descriptor. It turns the terms of
 * registration/pipeline/verdict/terms.h into the log odds that a pose is right. */
#ifndef TP_LAYERS_VERDICT_MODEL_H
#define TP_LAYERS_VERDICT_MODEL_H

#include "layers/safetensors.h"

enum { TP_VERDICT_TERMS = 15, TP_VERDICT_UNITS = 3 };
enum { TP_UNCERTAINTY_TERMS = 6, TP_UNCERTAINTY_UNITS = 3 };

#define TP_OBJECTION_SHARE 0.5f

typedef struct {
    /* Each unit is a weighted sum of the terms. The first is the case for the pose. Each other one
     * is an objection, which takes half of softplus(-sum) off it: nothing while the sum is large,
     * and no other strength makes up for it once it is negative. */
    float weights[TP_VERDICT_TERMS][TP_VERDICT_UNITS];
    /* The same, with whole objections, for the logarithm of the uncertainty in voxels. That rises
     * steeply from clean scans to distorted ones, and then levels off. */
    float uncertainty[TP_UNCERTAINTY_TERMS][TP_UNCERTAINTY_UNITS];
} tp_verdict_model;

double tp_verdict_model_score(const tp_verdict_model *model, const double terms[TP_VERDICT_TERMS]);
double tp_verdict_model_log_uncertainty(const tp_verdict_model *model,
                                        const double terms[TP_UNCERTAINTY_TERMS]);
/* Either of those for training. terms [cases, terms], weights [terms, units] -> [cases, 1] */
tp_tensor *tp_verdict_model_forward(tp_tape *tape, tp_tensor *weights, tp_tensor *terms,
                                    float objection_share);

/* As the tensors of a file. Free the set whatever this returns. */
tp_status tp_verdict_model_store(tp_parameters *set, const tp_verdict_model *model,
                                 tp_context *ctx);
bool tp_holds_verdict_model(const tp_safetensors *file);
tp_status tp_verdict_model_read(tp_verdict_model *model, const tp_safetensors *file,
                                tp_context *ctx);
/* From an embedded file. */
tp_status tp_builtin_verdict_load(tp_verdict_model *model, const char *name,
                                  const tp_file_format *format, tp_context *ctx);
/* The one for evidence that no model's own descriptors gave: a method's own matches, FPFH's, and
 * airborne maps. It weighs only the terms that all of those have. */
tp_status tp_general_verdict_load(tp_verdict_model *model, tp_context *ctx);
tp_status tp_general_verdict_save(const char *path, const tp_verdict_model *model, tp_context *ctx);

#endif
