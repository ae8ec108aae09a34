/* The scans and the pairs that a config chooses for scoring. */
#include <stdlib.h>

#include "core/files.h"
#include "eval/protocols.h"
#include "eval/scores.h"

tp_status tp_open_test_set(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                           tp_context *ctx)
{
    *scans = (tp_linked_scans){data->test, .set = set};
    if (!data->test[0])
        return TP_FAIL_INPUT(ctx, "there is nothing to score on: add data.test=FOLDER");
    TP_TRY(tp_open_data(set, data->test, data->test_scans, data->test_pairs, data, ctx));
    if (!set->has_poses)
        return TP_FAIL_INPUT(
            ctx, "%s: scoring needs the true poses, and there are none; add poses.txt", data->test);
    scans->count = set->count;
    return TP_OK;
}

static tp_status check_together(const tp_eval_settings *s, tp_context *ctx)
{
    const bool sweeps =
        s->sweep_noise_m.count + s->sweep_density.count + s->sweep_overlap.count > 0;
    if (tp_scores_others(s) && (s->rotated || s->multi_view || sweeps))
        return TP_FAIL_INPUT(ctx, "eval.descriptors and eval.poses are of the scans as they are, "
                                  "in pairs; leave out eval.rotated, eval.multi_view and sweeps");
    if (s->multi_view && (s->protocol || s->rotated))
        return TP_FAIL_INPUT(
            ctx, "eval.protocol and eval.rotated are of pairs; leave out eval.multi_view");
    if (s->descriptors[0] && !tp_is_folder(s->descriptors))
        return TP_FAIL_INPUT(ctx, "%s: there is no such folder of descriptors", s->descriptors);
    return TP_OK;
}

tp_status tp_read_given_poses(tp_pair_poses *poses, const tp_dataset *set, const char *folder,
                              const char *path, tp_context *ctx)
{
    if (!set->is_cut)
        return tp_read_pair_poses(poses, set, path, ctx);
    tp_dataset whole;
    TP_TRY(tp_dataset_open_as(&whole, folder, NULL, NULL, &set->reading, ctx));
    const tp_status status = tp_read_pair_poses(poses, &whole, path, ctx);
    tp_dataset_free(&whole);
    return status;
}

static size_t place_of(const tp_dataset *set, size_t number)
{
    size_t i = 0;
    while (i < set->count && set->scans[i].number != number)
        i++;
    return i;
}

static tp_status link_as_given(tp_linked_scans *scans, const char *path, tp_context *ctx)
{
    const tp_dataset *set = scans->set;
    tp_pair_poses given = {0};
    tp_status status = tp_read_given_poses(&given, set, scans->folder, path, ctx);
    for (size_t i = 0; status == TP_OK && i < given.count; i++) {
        const size_t source = place_of(set, given.at[i].pair.source),
                     target = place_of(set, given.at[i].pair.target);
        if (source < set->count && target < set->count)
            status = tp_links_add_posed(scans, source, target, ctx);
    }
    free(given.at);
    return status;
}

tp_status tp_open_test_pairs(tp_linked_scans *scans, tp_dataset *set,
                             const tp_run_settings *settings, tp_context *ctx)
{
    const tp_eval_settings *eval = &settings->eval;
    TP_TRY(check_together(eval, ctx));
    TP_TRY(tp_open_test_set(scans, set, &settings->data, ctx));
    for (size_t i = 0; i < set->pair_count; i++)
        TP_TRY(tp_links_add_posed(scans, set->pairs[i].source, set->pairs[i].target, ctx));
    if (!set->has_pairs && eval->protocol == TP_KITTI)
        TP_TRY(tp_link_as_kitti(scans, ctx));
    else if (!set->has_pairs && eval->protocol)
        return TP_FAIL_INPUT(ctx,
                             "%s: the protocol '%s' needs the benchmark's pairs; put gt.log or "
                             "pairs.txt there, or name one in data.test_pairs",
                             scans->folder, tp_protocol_name(eval));
    else if (!set->has_pairs && eval->poses[0] && eval->pairs == TP_PAIRS_AS_GIVEN)
        TP_TRY(link_as_given(scans, eval->poses, ctx));
    else
        for (size_t i = 1; !set->has_pairs && i < set->count; i++)
            TP_TRY(tp_links_add_posed(scans, i, i - 1, ctx));
    if (scans->link_count == 0)
        return TP_FAIL_INPUT(ctx, "%s: there is no pair to score among the chosen scans",
                             scans->folder);
    return TP_OK;
}
