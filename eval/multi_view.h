/* Aligns all the scans of a test set at once, and scores each against the first one placed. */
#ifndef TP_EVAL_MULTI_VIEW_H
#define TP_EVAL_MULTI_VIEW_H

#include "eval/scores.h"
#include "registration/tasks/campaign/align.h"

/* A score's source is the scan, and its target that first one. Free the scores and the alignment
 * whatever this returns. */
tp_status tp_score_multi_view(tp_scores *scores, tp_alignment *alignment,
                              const tp_linked_scans *scans, const tp_align_options *options,
                              const tp_eval_settings *settings, tp_context *ctx);

#endif
