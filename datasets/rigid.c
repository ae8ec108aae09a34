/* A written rotation is never quite one. Replacing it by the nearest true one leaves the origin in
 * place, which for a scan in a national grid is thousands of kilometres from its points. */
#include "datasets/layouts.h"
#include "datasets/poses.h"

static const double FARTHEST_M = 2e7, NEGLIGIBLE_M = 1e-4;
/* Below this distortion, any of the scan's points will do for its middle. */
static const double SLIGHT = 2e-5;
/* What three decimals and a scan of 30 m give. */
static const double NOTABLE_M = 0.03;

static tp_vec3d change_at(const tp_pose *written, const tp_pose *rigid, tp_vec3d point)
{
    return tp_subd(tp_pose_rotate(written, point), tp_pose_rotate(rigid, point));
}

/* In metres. A scan that cannot be read has none; whoever loads it is told why. */
static tp_status summarise(tp_summary *summary, const tp_dataset_scan *scan, bool whole,
                           tp_context *ctx)
{
    tp_context quiet = {0};
    tp_reader reader;
    tp_vec3d metres = {1, 1, 1};
    const tp_read_options options = tp_dataset_read_options(scan);
    tp_status status = tp_reader_open(&reader, scan->path, &options, &quiet);
    if (status == TP_OK)
        status = tp_system_metres(&metres, &reader.header.system, scan->path, &quiet);
    while ((whole || !summary->count) && !atomic_load(&ctx->cancelled) &&
           tp_reader_next(&status, &reader, &quiet)) {
        for (size_t i = 0; i < reader.chunk.count; i++) /* marks for "no data", of either kind */
            if (!(tp_lengthd(reader.chunk.points[i]) * metres.x < FARTHEST_M) ||
                tp_lengthd(reader.chunk.points[i]) == 0)
                reader.chunk.points[i].x = NAN;
        tp_chunk_drop_invalid(&reader.chunk, &reader.header);
        tp_chunk_scale(&reader.chunk, metres);
        tp_summary_add(summary, &(tp_header){0}, &reader.chunk);
    }
    tp_reader_close(&reader);
    return status == TP_ERROR_MEMORY ? TP_FAIL_MEMORY(ctx) : tp_check_cancelled(ctx);
}

tp_status tp_make_rigid_about_scan(tp_pose *T, tp_dataset *set, tp_dataset_scan *scan,
                                   const char *source, tp_context *ctx)
{
    const tp_pose written = *T;
    TP_TRY(tp_make_rigid(T, ctx));
    double distortion = 0;
    for (size_t k = 0; k < 3; k++)
        distortion = fmax(distortion,
                          tp_lengthd(change_at(&written, T, (tp_vec3d){k == 0, k == 1, k == 2})));
    const bool whole = distortion > SLIGHT;
    if (distortion * FARTHEST_M > NEGLIGIBLE_M &&
        scan->measured < (whole ? TP_MEASURED : TP_GLIMPSED)) {
        tp_summary summary = {0};
        TP_TRY(summarise(&summary, scan, whole, ctx));
        scan->middle = tp_summary_mean(&summary), scan->size = tp_subd(summary.max, summary.min);
        scan->measured = whole ? TP_MEASURED : TP_GLIMPSED;
    }
    const tp_vec3d shift = change_at(&written, T, scan->middle);
    if (tp_lengthd(shift) > NEGLIGIBLE_M)
        T->t = tp_addd(T->t, shift);
    const double left_m = distortion * tp_lengthd(scan->size) / 2;
    if (left_m > NOTABLE_M && !set->warned_of_scale)
        tp_warn(ctx,
                "%s: the pose of %s is off a rigid one by %.1g. It and any like it are made rigid "
                "about the scan's middle, which moves this scan's ends by up to %.2f m",
                source, scan->name, distortion, left_m);
    set->warned_of_scale |= left_m > NOTABLE_M;
    return TP_OK;
}
