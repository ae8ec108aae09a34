/* What the patch network does beyond its blocks: the layout of a patch's features, the logits of
 * the correspondence search, and the poses of the pose block. */
#ifndef TP_LAYERS_PATCHNET_H
#define TP_LAYERS_PATCHNET_H

#include "layers/builder.h"
#include "layers/presets/presets.h"

typedef struct {
    const tp_block_net *blocks;
    double temperature;
    /* Among the outputs. Without landmarks, `places` is their count. */
    size_t match, pose, pair, places;
    size_t landmarks;
    tp_tensor *threshold; /* one number: the feature distance that validation chose */
} tp_patchnet;

/* Checks that the blocks have the outputs that it needs, and declares the threshold. */
tp_status tp_patchnet_declare(tp_patchnet *net, tp_parameters *set, const tp_block_net *blocks,
                              const tp_patchnet_settings *settings, tp_context *ctx);

/* A patch's features are those for matching, then those for the pose block. */
size_t tp_patchnet_match_width(const tp_patchnet *net);
size_t tp_patchnet_width(const tp_patchnet *net);
/* The patches need their cell counts. Unless it is NULL, `outputs` gets those of tp_net_forward.
 * -> [patches, width] */
tp_tensor *tp_patchnet_describe(tp_tensor **outputs, tp_tape *tape, const tp_patchnet *net,
                                tp_patches patches);

/* What the softmax of equation 8 takes, for one feature distance and for a tensor of them. */
float tp_patchnet_logit(const tp_patchnet *net, float distance);
tp_tensor *tp_patchnet_logits(tp_tape *tape, const tp_patchnet *net, tp_tensor *distances);

/* One side of the corresponding pairs, list after list: features [pairs, width] and centres [pairs,
 * 3]. */
typedef tp_paired_side tp_patchnet_side;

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
