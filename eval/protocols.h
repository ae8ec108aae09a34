/* The benchmarks' own rules. docs/tasks/benchmarks.md gives their sources. */
#ifndef TP_EVAL_PROTOCOLS_H
#define TP_EVAL_PROTOCOLS_H

#include "train/descriptor/links.h"
#include "train/settings.h"

/* "none", "eth", "3dmatch" or "kitti". */
const char *tp_protocol_name(const tp_eval_settings *settings);
/* When a pose counts as registered, for a caption. */
void tp_describe_success(tp_buffer *text, const tp_eval_settings *settings);
/* Within which a match is right; 0 if that goes by voxels. */
double tp_inlier_m(const tp_eval_settings *settings);

/* KITTI's pairs: each frame with the last one that is within 10 m of it, and on from the next. */
tp_status tp_link_as_kitti(tp_linked_scans *scans, tp_context *ctx);
/* KITTI's own poses are too rough, so its protocol refines them. Leaves any others alone. */
tp_status tp_refine_truth(tp_link *link, const tp_dataset *set, const tp_cloud clouds[2],
                          const tp_eval_settings *settings, tp_context *ctx);

/* 3DMatch leaves fragments that follow each other out of its registration recall. */
bool tp_counts_for_recall(const tp_link *link, const tp_dataset *set,
                          const tp_eval_settings *settings);
/* Whether the pose passes the protocol's test, or without one `eval.right_m` and `eval.right_deg`.
 */
tp_status tp_is_registered(bool *registered, const tp_pose *T_target_source, const tp_link *link,
                           const tp_dataset *set, const tp_cloud clouds[2],
                           const tp_eval_settings *settings, tp_context *ctx);

#endif
