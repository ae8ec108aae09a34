/* Fits a verdict's model to mined cases. */
#ifndef TP_TRAIN_VERDICT_FIT_H
#define TP_TRAIN_VERDICT_FIT_H

#include "train/verdict/mining.h"

typedef struct {
    const tp_verdict_cases *cases;

    size_t terms, units; /* the first that it may use */
    /* Keeps the weights near those that the model has, as would this many cases. Otherwise the fit
     * starts afresh, and keeps them near zero. */
    bool from_model;
    double stiffness;
    size_t folds, fold; /* leaves out the pairs of this remainder, if `folds` is not 0 */
    bool is_half, only_whole_scans; /* for tp_fit_verdict_afresh: half the log odds; no cut or
                                       distorted pair */
} tp_verdict_fit;

/* Leaves the uncertainty as it is. The result does not depend on the number of threads. */
tp_status tp_fit_verdict(tp_verdict_model *model, const tp_verdict_fit *fit, tp_context *ctx);
/* The mean of two fits. One has all the terms and all the traps. It learns from simulated rooms to
 * distrust any compact overlap, so the other is a plain sum of the first terms, fitted on whole
 * scans. */
tp_status tp_fit_verdict_afresh(tp_verdict_model *model, const tp_verdict_cases *cases,
                                tp_context *ctx);
/* Fits it to the results that are in the right place, and that the model thinks likely, to cover
 * TP_UNCERTAINTY_COVERS of them. */
tp_status tp_fit_uncertainty(tp_verdict_model *model, const tp_verdict_fit *fit, tp_context *ctx);

#endif
