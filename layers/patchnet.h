/* The patch network (Zang et al., Remote Sensing 13(2), 219, 2021): two feature blocks, the
 * correspondence search and the pose block. The paper's network and ours are two settings of it. */
#ifndef TP_LAYERS_PATCHNET_H
#define TP_LAYERS_PATCHNET_H

#include "core/schema.h"
#include "layers/mlp.h"
#include "layers/patches.h"

typedef struct {
    enum { TP_INPUTS_INVARIANT, TP_INPUTS_XYZ } inputs;
    tp_counts point_widths;
    bool shared;
    tp_norm_kind pool_norm;
    tp_counts match_widths, pose_feature_widths;
    double temperature;
    enum { TP_POSE_LANDMARKS, TP_POSE_REGRESSION } pose;
    size_t landmarks;
    tp_counts pose_widths;
    double weight_gain;
} tp_patchnet_settings;

extern const tp_key tp_patchnet_keys[];

/* Dense layers of any widths; there may be none. */
typedef struct {
    tp_dense layers[TP_MLP_LIMIT];
    size_t depth, outputs;
} tp_stack;

typedef struct {
    tp_stack points; /* ends in the max-pool; empty in a block that shares the other's */
    tp_norm norm;
    tp_stack head;
} tp_feature_block;

typedef struct {
    tp_patchnet_settings settings;
    tp_parameters *parameters;                /* where they are declared */
    tp_feature_block match_block, pose_block; /* the paper's FEB B and FEB A */
    tp_dense landmark_scores;
    tp_stack pair_layers;
    tp_dense pair_output;
    tp_tensor *threshold; /* one number: the feature distance that validation chose */
} tp_patchnet;

/* Checks the settings and declares the parameters; the caller allocates and fills them. */
tp_status tp_patchnet_declare(tp_patchnet *net, tp_parameters *set,
                              const tp_patchnet_settings *settings, tp_context *ctx);

/* A patch's features are those for matching, then those for the pose block. */
size_t tp_patchnet_match_width(const tp_patchnet *net);
size_t tp_patchnet_width(const tp_patchnet *net);
/* `cell_counts` are how many points each patch was drawn from. -> [patches, width] */
tp_tensor *tp_patchnet_describe(tp_tape *tape, const tp_patchnet *net, tp_patches patches,
                                const size_t *cell_counts);

/* What the softmax of equation 8 takes, for one feature distance and for a tensor of them. */
float tp_patchnet_logit(const tp_patchnet *net, float distance);
tp_tensor *tp_patchnet_logits(tp_tape *tape, const tp_patchnet *net, tp_tensor *distances);

/* One side of the corresponding pairs, list after list. */
typedef struct {
    tp_tensor *features; /* [pairs, width] */
    tp_tensor *centres;  /* [pairs, 3] */
} tp_patchnet_side;

typedef struct {
    tp_tensor *poses;           /* [lists, 12]: T_target_source */
    tp_tensor *source, *target; /* [pairs, 3]: the centres, as the pose block has moved them */
    tp_tensor *weights;         /* [lists, pairs of a list] */
    /* [pairs, 3], with landmarks only: minus the logarithm of the drift in metres that is to be
     * expected along each principal axis of the source patch. */
    tp_tensor *sharpness;
} tp_patchnet_poses;

/* `distances` [lists, pairs of a list] are the pairs' feature distances. */
tp_patchnet_poses tp_patchnet_estimate(tp_tape *tape, const tp_patchnet *net,
                                       tp_patchnet_side source, tp_patchnet_side target,
                                       tp_tensor *distances);

#endif
