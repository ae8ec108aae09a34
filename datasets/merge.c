#include "datasets/merge.h"

#include "datasets/crs/checks.h"

tp_status tp_frame_of_first(tp_coordinate_system *frame, const tp_dataset_scan *first,
                            const tp_coordinate_system *label, tp_arena *arena, tp_context *ctx)
{
    TP_TRY(tp_read_system(frame, first->path, &first->reading, arena, ctx));
    if (first->inner) /* the world is then that scan's own frame */
        *frame = (tp_coordinate_system){frame->unit, .vertical_unit = frame->vertical_unit};
    if (!label)
        return TP_OK;
    if (tp_compare_systems(frame, label) == TP_SYSTEMS_UNLIKE)
        tp_warn(ctx, "%s: it says that it is in %s; --crs replaces that label and moves no point",
                first->path, tp_system_name(frame).text);
    if (!frame->unit.name[0] && label->unit.metres != 1)
        tp_warn(ctx,
                "%s: it states no unit, so it is taken for metres, though the unit of --crs is "
                "the %s; give --units if that is wrong",
                first->path, label->unit.name);
    *frame = *label;
    return TP_OK;
}

tp_status tp_merge(size_t *points, const char *output, const tp_merged_scan *scans, size_t count,
                   const tp_coordinate_system *world_or_null, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_coordinate_system frame = world_or_null ? *world_or_null : (tp_coordinate_system){0};
    tp_copy_input *inputs = TP_NEW(&arena, tp_copy_input, count);
    for (size_t i = 0; inputs && i < count; i++) {
        inputs[i] = (tp_copy_input){scans[i].scan->path, tp_dataset_read_options(scans[i].scan),
                                    &scans[i].T_world_scan, scans[i].number};
        inputs[i].options.no_pose_warnings = true;
    }
    tp_status status = inputs ? TP_OK : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK && !world_or_null)
        status = tp_frame_of_first(&frame, scans[0].scan, NULL, &arena, ctx);
    if (status == TP_OK)
        status =
            tp_copy_clouds(points, &(tp_copy){inputs, count, output, true, .frame = &frame}, ctx);
    tp_arena_free(&arena);
    return status;
}
