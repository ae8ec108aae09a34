/* A pair's descriptors outside the pipeline: another program's, or ours at a protocol's keypoints.
 */
#ifndef TP_EVAL_KEYPOINT_MATCHES_H
#define TP_EVAL_KEYPOINT_MATCHES_H

#include "registration/pipeline/pipeline.h"
#include "train/descriptor/links.h"

/* Of the source and the target, with keypoints as the clouds store their points. Zeroed, it is
 * empty. */
typedef struct {
    tp_described sides[2];
    tp_arena arena, of_side[2];
} tp_described_pair;

/* From FOLDER/STEM.npz of each scan. */
tp_status tp_read_described_pair(tp_described_pair *pair, const char *folder, const tp_dataset *set,
                                 const tp_link *link, const tp_cloud clouds[2], tp_context *ctx);
/* At the keypoints that the benchmark lists, or else at points spread evenly through the file; at
 * most `count`. `turn` is what the cloud has been moved by since it was read. */
tp_status tp_describe_for_protocol(tp_described_pair *pair, size_t side,
                                   const tp_dataset_scan *scan, const tp_cloud *cloud,
                                   const tp_pose *turn, size_t count, float voxel_m,
                                   const tp_describer *describer, tp_context *ctx);
void tp_described_pair_free(tp_described_pair *pair);

/* Keypoints that are each other's nearest: by their descriptors alone, or by rings too. */
tp_status tp_mutual_matches(tp_matches *matches, tp_described_pair *pair, bool by_rings,
                            tp_context *ctx);
/* What our solvers make of the pair's matches. */
tp_status tp_propose_from_pair(tp_proposals *proposals, tp_described_pair *pair, float voxel_m,
                               const tp_register_options *options, tp_context *ctx);

#endif
