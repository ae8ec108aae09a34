#include "datasets/convert.h"

#include "datasets/crs/checks.h"
#include "datasets/formats/format.h"

enum { MOST_VOXELS = 48000000 };

static bool is_identity(const tp_pose *T)
{
    return tp_pose_is_rigid(T, 0) && tp_pose_angle(*T) == 0 && tp_lengthd(T->t) == 0;
}

static tp_status plan_label(tp_copy *copy, const tp_coordinate_system *own, tp_context *ctx)
{
    const char *path = copy->inputs->path;
    const tp_format *format;
    TP_TRY(tp_format_of_content(&format, tp_cloud_file(path).text, ctx));
    const bool fixed_unit =
        format == &tp_format_e57 || (own->unit.name[0] && !tp_system_is_on_earth(own));
    copy->numbers_stay =
        !fixed_unit || (tp_unit_is_angle(&own->unit) && tp_unit_is_angle(&copy->frame->unit));
    if (!copy->numbers_stay && tp_unit_is_angle(&own->unit) != tp_unit_is_angle(&copy->frame->unit))
        return TP_FAIL_INPUT(ctx,
                             "%s: its unit is the %s, so it is not in %s; --crs names the system "
                             "that it is in, and --to-crs reprojects",
                             path, own->unit.name, tp_system_name(copy->frame).text);
    if (tp_compare_systems(own, copy->frame) == TP_SYSTEMS_UNLIKE)
        tp_warn(ctx,
                "%s: it says that it is in %s; --crs replaces that label and moves no point, "
                "unlike --to-crs",
                path, tp_system_name(own).text);
    return TP_OK;
}

static tp_status convert(size_t *points, tp_copy *copy, const tp_conversion *c, tp_arena *arena,
                         tp_context *ctx)
{
    const tp_copy_input *input = copy->inputs;
    tp_coordinate_system *own = TP_NEW_ZEROED(arena, tp_coordinate_system, 2),
                         *reprojected = own + 1;
    if (!own)
        return TP_FAIL_MEMORY(ctx);
    if (c->to || !input->T != !c->frame)
        TP_TRY(tp_read_system(own, input->path, &c->reading, arena, ctx));
    if (c->frame && !input->T)
        TP_TRY(plan_label(copy, own, ctx));
    if (input->T && !c->frame) {
        *own = (tp_coordinate_system){own->unit, .vertical_unit = own->vertical_unit};
        copy->frame = own;
    }
    if (c->to) {
        TP_TRY(tp_reprojection_open(&copy->reprojection, reprojected, c->frame ? c->frame : own,
                                    c->to, c->datum_accuracy_m, input->path, arena, ctx));
        copy->reprojected = reprojected;
    }
    TP_TRY(tp_copy_clouds(points, copy, ctx));
    if (c->to) {
        const tp_datum_shift shift = tp_reprojection_report(copy->reprojection, ctx);
        if (c->shift)
            *c->shift = shift;
    }
    return TP_OK;
}

tp_status tp_convert_with(size_t *points, const char *input, const char *output,
                          const tp_conversion *conversion, tp_context *ctx)
{
    const tp_conversion *c = conversion;
    const tp_copy_input one = {input,
                               {.reading = c->reading, .sample_m = c->sample_m},
                               .T = c->T && (c->frame || !is_identity(c->T)) ? c->T : NULL};
    tp_copy copy = {&one,
                    1,
                    output,
                    .scale = c->scale,
                    .motion = c->motion,
                    .frame = c->frame,
                    .voxel_m = c->voxel_m,
                    .most_voxels = c->most_voxels ? c->most_voxels : MOST_VOXELS};
    tp_arena arena = {0};
    *points = 0;
    const tp_status status = convert(points, &copy, c, &arena, ctx);
    tp_reprojection_free(copy.reprojection);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_convert(size_t *points, const char *input, const char *output,
                     const tp_pose *T_or_null, double voxel_m, tp_context *ctx)
{
    return tp_convert_with(points, input, output,
                           &(tp_conversion){.T = T_or_null, .voxel_m = voxel_m}, ctx);
}
