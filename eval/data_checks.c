/* Mistakes in a run's data that training itself would not show. */
#include <string.h>

#include "core/mark.h"
#include "eval/retraining.h"

enum { CHECKED_PAIRS = 5 };

/* Under a right pose of neighbours, far more of the upright structure agrees than misses. */
static tp_status check_fit(bool *fits, tp_prepared_scan prepared[2], const tp_link *link,
                           tp_context *ctx)
{
    const double LEAST_AGREEING = 0.01;
    const float voxel_m = tp_pair_voxel(prepared[0].scale, prepared[1].scale);
    const tp_describer describer = {.descriptor = tp_method_named("fpfh")->descriptor};
    const tp_pose as_it_lies = tp_pose_identity(),
                  T = tp_pose_to_local(link->T_target_source, prepared[1].cloud, prepared[0].cloud);
    tp_view *views[2];
    char reason[TP_REASON_SIZE];
    for (size_t side = 0; side < 2; side++) {
        if (tp_prepared_is_poor(reason, sizeof reason, &prepared[side], "scan"))
            return TP_OK;
        TP_TRY(
            tp_prepared_view(&views[side], &prepared[side], &as_it_lies, voxel_m, &describer, ctx));
    }
    const tp_verification_features e = tp_verify_pose(views[0], views[1], &T, (tp_matches){0});
    *fits = e.agreeing >= fmax(e.conflicts + e.near_miss / 2, LEAST_AGREEING * e.upright);
    return TP_OK;
}

static tp_status check_link(bool *fits, const tp_linked_scans *scans, const tp_link *link,
                            tp_context *ctx)
{
    tp_cloud clouds[2];
    tp_prepared_scan prepared[2] = {0};
    tp_status status = tp_link_load(clouds, scans, link, ctx);
    if (status == TP_OK)
        status = tp_prepare_scans(prepared, &clouds[0], &clouds[1], ctx);
    if (status == TP_OK)
        status = check_fit(fits, prepared, link, ctx);
    for (size_t side = 0; side < 2; side++) {
        tp_prepared_scan_free(&prepared[side]);
        tp_cloud_free(&clouds[side]);
    }
    return status;
}

/* The shortest link from the same scan as this one. */
static const tp_link *shortest_like(const tp_linked_scans *scans, const tp_link *shortest)
{
    for (const tp_link *link = scans->links; link < scans->links + scans->link_count; link++)
        if (link->source == shortest->source &&
            tp_lengthd(link->T_target_source.t) < tp_lengthd(shortest->T_target_source.t))
            shortest = link;
    return shortest;
}

static tp_status check_poses(const tp_linked_scans *scans, tp_context *ctx)
{
    const size_t count = TP_MIN(scans->link_count, CHECKED_PAIRS);
    size_t misfits = 0;
    const tp_link *example = NULL;
    for (size_t i = 0; i < count; i++) {
        const tp_link *link = shortest_like(scans, &scans->links[i * scans->link_count / count]);
        bool fits = true;
        TP_TRY(check_link(&fits, scans, link, ctx));
        if (!fits)
            misfits++, example = link;
    }
    if (example && 2 * misfits > count)
        tp_warn(
            ctx,
            "%s: the poses do not fit the scans: under them, %zu of %zu pairs of neighbours do not "
            "meet, such as %s and %s. A pose must map its scan's own frame into the world. If the "
            "scans are in the world already, or the poses are in doubt, set data.use_poses=false",
            scans->folder, misfits, count, scans->set->scans[example->source].name,
            scans->set->scans[example->target].name);
    return TP_OK;
}

/* By their contents, so that copies count too. */
static tp_status check_apart(const tp_linked_scans *trained, const tp_dataset *test,
                             tp_context *ctx)
{
    tp_arena scratch = {0};
    const tp_dataset_scan *own = trained->set->scans + trained->first;
    tp_fingerprint *keys = TP_NEW_ZEROED(&scratch, tp_fingerprint, trained->count + test->count);
    tp_status status = keys ? TP_OK : TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; status == TP_OK && i < trained->count + test->count; i++)
        status = tp_take_fingerprint(
            &keys[i], -1, i < trained->count ? own[i].path : test->scans[i - trained->count].path,
            ctx);
    size_t shared = 0;
    const char *example = NULL;
    for (size_t i = 0; status == TP_OK && i < test->count; i++)
        for (size_t k = 0; k < trained->count; k++)
            if (own[k].index == test->scans[i].index &&
                strcmp(keys[k].text, keys[trained->count + i].text) == 0) {
                shared++, example = test->scans[i].name;
                break;
            }
    if (example)
        tp_warn(ctx,
                "%s: %zu of the %zu test scans, such as %s, are among those trained on, which "
                "flatters the scores; part them with data.train_scans and data.test_scans",
                trained->folder, shared, test->count, example);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_check_training_data(const tp_run *run, const tp_linked_scans *test_pairs,
                                 tp_context *ctx)
{
    for (size_t i = 0; i < run->task.set_count; i++) {
        if (run->task.sets[i].has_poses)
            TP_TRY(check_poses(&run->task.training[i], ctx));
        if (test_pairs->set)
            TP_TRY(check_apart(&run->task.training[i], test_pairs->set, ctx));
    }
    return TP_OK;
}
