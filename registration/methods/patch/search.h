/* From two lists of described patches to a pose: the correspondence search, then the pose block.
 * drift.h corrects that pose. The lists may have any lengths. */
#ifndef TP_REGISTRATION_METHODS_PATCH_SEARCH_H
#define TP_REGISTRATION_METHODS_PATCH_SEARCH_H

#include "registration/methods/patch/features.h"

/* Equation 7: distances [source->count, target->count]. They serve every start pose. */
void tp_patch_distances(float *distances, const tp_model *model, const tp_patch_features *source,
                        const tp_patch_features *target);

typedef struct {
    uint32_t source, target;
    float distance, probability; /* infinity and 0 if there was no candidate */
} tp_patch_match;

/* Equations 8 and 9 for one source patch, from its row of `count` distances. `candidates` lists
 * `count` places in the row instead, such as those within reach of a start pose; it may be NULL.
 * Targets that overlap share their probability. */
tp_patch_match tp_patch_correspond(const tp_model *model, size_t source, const float *distances,
                                   const uint32_t *candidates, size_t count);
/* Whether the match passes the model's two thresholds. */
bool tp_patch_accepts(const tp_model *model, tp_patch_match match);

/* Equation 18: a batch gives a pose if half of its matches pass. */
static inline bool tp_batch_is_accepted(size_t accepted_matches, size_t length)
{
    return 2 * accepted_matches >= length;
}

/* The pairs as they are cut, with equal weights: what is known without the pose block. */
void tp_patch_pair_up(tp_centre_pair *pairs, const tp_model *model, const tp_patch_features *source,
                      const tp_patch_features *target, const tp_patch_match *matches, size_t count);
/* The pose block on one match or more. Fills `count` pairs for tp_correct_drift. The tape is for
 * inference, and is reset; threads may call this with a tape each. */
tp_status tp_patch_predict(tp_pose *T_target_source, tp_centre_pair *pairs, tp_tape *tape,
                           const tp_model *model, const tp_patch_features *source,
                           const tp_patch_features *target, const tp_patch_match *matches,
                           size_t count, tp_context *ctx);

#endif
