#include "eval/multi_view.h"

#include <stdio.h>

static tp_pose between(tp_pose T_world_target, tp_pose T_world_source)
{
    return tp_pose_compose(tp_pose_inverse(T_world_target), T_world_source);
}

static tp_registration result_of(const tp_alignment *alignment, size_t source, size_t target)
{
    const tp_aligned_scan *scan = &alignment->scans[source];
    tp_registration result = {
        .ok = scan->ok,
        .has_pose = scan->ok,
        .T_target_source = scan->ok
                               ? between(alignment->scans[target].T_group_scan, scan->T_group_scan)
                               : tp_pose_identity(),
        .method = alignment->method,
        .uncertainty_m = NAN,
        .verdict.confidence = NAN,
        .features.overlap = NAN,
        .seconds = alignment->seconds / (double)(alignment->scan_count - 1)};
    snprintf(result.verdict.reason, TP_REASON_SIZE, "%s", scan->ok ? "" : scan->reason);
    return result;
}

tp_status tp_score_multi_view(tp_scores *scores, tp_alignment *alignment,
                              const tp_linked_scans *scans, const tp_align_options *options,
                              const tp_eval_settings *settings, tp_context *ctx)
{
    const tp_dataset *set = scans->set;
    const tp_scan_source source = tp_scans_of(set);
    *scores =
        (tp_scores){scans, settings, .pairs = tp_alloc_zeroed(set->count, sizeof(tp_pair_score))};
    if (!scores->pairs)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_align(alignment, &source, options, ctx));
    size_t first = 0;
    while (alignment->placed && !alignment->scans[first].ok)
        first++;
    for (size_t i = 0; i < set->count; i++) {
        if (i == first)
            continue;
        tp_pair_score *pair = &scores->pairs[scores->count++];
        pair->link = (tp_link){i, first,
                               between(set->scans[first].T_world_scan, set->scans[i].T_world_scan)};
        pair->inlier_ratio = NAN;
        pair->result = result_of(alignment, i, first);
        tp_score_result(scores, pair, &alignment->scans[i].preview);
    }
    return TP_OK;
}
