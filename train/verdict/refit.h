/* Refits a model's verdict for the descriptor that was just trained, on scans held back from it. */
#ifndef TP_TRAIN_VERDICT_REFIT_H
#define TP_TRAIN_VERDICT_REFIT_H

#include "core/schema.h"
#include "layers/model.h"
#include "train/descriptor/links.h"

typedef struct {
    size_t pairs, fewest_scans;
    double stiffness;
} tp_refit_settings;

extern const tp_key tp_refit_keys[];

enum { TP_BUILT_IN_VERDICT, TP_REFITTED_VERDICT };

/* A pose that was weighed, and its score by each of those. The second is from a fit to the pairs of
 * the other folds, so neither has seen the pose. */
typedef struct {
    bool right;
    float scores[2];
} tp_scored_pose;

/* A zeroed one is empty, and stands for no attempt. Free `poses`. */
typedef struct {
    bool refitted;
    char why_not[TP_MESSAGE_SIZE];
    size_t scans, pairs;
    tp_scored_pose *poses;
    size_t count, right;
    double log_loss[2]; /* nats a pose */
} tp_refit;

/* With too few scans, or too few right or wrong poses, it leaves the model as it is and says why.
 */
tp_status tp_refit_verdict(tp_refit *refit, tp_model *model, const tp_linked_scans *held_back,
                           size_t set_count, const tp_refit_settings *settings, uint64_t seed,
                           tp_context *ctx);

#endif
