/* Fine alignment alone: what `register` does between a rough pose and its answer, without
 * descriptors or a verdict. Timed from points in memory, and on a second round, since
 * the peer too runs in a process that has its threads and its heap already. Prints one JSON object.
 *
 *     refine SOURCE TARGET START */
#include <stdio.h>

#include "datasets/load.h"
#include "datasets/poses.h"
#include "registration/pipeline/pair.h"
#include "registration/pipeline/refine.h"

static tp_status refine(tp_pose *T_target_source, const tp_cloud clouds[2], const tp_model *model,
                        tp_context *ctx)
{
    static tp_prepared_scan prepared[2];
    static tp_pair pair;
    static tp_register_options options;
    options.model = model;
    static tp_registration result;
    TP_TRY(tp_prepare_scans(prepared, &clouds[TP_SOURCE], &clouds[TP_TARGET], ctx));
    TP_TRY(
        tp_prepare_pair(&pair, &result, &prepared[TP_SOURCE], &prepared[TP_TARGET], &options, ctx));
    if (pair.voxel_m == 0)
        return TP_FAIL_INPUT(ctx, "%s", result.verdict.reason);
    tp_view *views[2];
    TP_TRY(tp_prepare_views(
        views, &pair,
        &(tp_attempt){{tp_pose_identity(), tp_pose_identity()}, pair.voxel_m, .share = 1}));
    tp_pose T = tp_pose_to_local(*T_target_source, &clouds[TP_TARGET], &clouds[TP_SOURCE]);
    TP_TRY(tp_refine_coarsely(&T, views[TP_SOURCE], views[TP_TARGET], TP_REFINE_FULLY, ctx));
    TP_TRY(tp_refine_finely(&T, &result.precision, NULL, views[TP_SOURCE], views[TP_TARGET],
                            (tp_points[]){prepared[TP_SOURCE].points, prepared[TP_TARGET].points},
                            ctx));
    *T_target_source = tp_pose_from_local(T, &clouds[TP_TARGET], &clouds[TP_SOURCE]);
    tp_pair_close(&pair);
    tp_prepared_scan_free(&prepared[TP_SOURCE]);
    tp_prepared_scan_free(&prepared[TP_TARGET]);
    return TP_OK;
}

static tp_status run(char **files, tp_context *ctx)
{
    static tp_model model;
    static tp_cloud clouds[2];
    tp_pose T;
    TP_TRY(tp_model_load(&model, NULL, "gacm", ctx));
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_cloud_load(&clouds[side], files[side], TP_MOST_POINTS, ctx));
    TP_TRY(tp_transform_read(&T, files[2], ctx));
    tp_pose first = T;
    TP_TRY(refine(&first, clouds, &model, ctx));
    const double started = tp_seconds();
    TP_TRY(refine(&T, clouds, &model, ctx));
    printf("{\"seconds\": %g, \"rows\": [", tp_seconds() - started);
    double rows[12];
    tp_pose_to_rows(rows, &T);
    for (size_t i = 0; i < 12; i++)
        printf("%.17g%s", rows[i], i < 11 ? ", " : "]}\n");
    return TP_OK;
}

int main(int argc, char **argv)
{
    static tp_context ctx = {.message = "usage: refine SOURCE TARGET START"};
    if (argc == 4 && run(argv + 1, &ctx) == TP_OK)
        return 0;
    fprintf(stderr, "%s\n", ctx.message);
    return 1;
}
