#include "api/commands/descriptors.h"

#include "datasets/keypoints.h"
#include "datasets/load.h"
#include "registration/pipeline/pipeline.h"

static tp_status choose_describer(tp_describer *describer, tp_described_scans *s, tp_call *c)
{
    const char *names[64] = {"patch", "bsc"}, *path = tp_given(c, "model"),
               *given = tp_given(c, "method");
    for (size_t i = 0, count = 2; tp_method_at(i) && count + 1 < TP_COUNT(names); i++)
        if (tp_method_describes(tp_method_at(i)))
            names[count++] = tp_method_at(i)->name;
    size_t chosen = 0;
    TP_TRY(tp_given_choice(&chosen, c, "--method", given ? given : "auto", names));
    const tp_method *method = tp_method_named(s->method = names[chosen]);
    *describer = (tp_describer){&s->model,
                                method   ? method->descriptor
                                : chosen ? &tp_bsc_descriptor
                                         : NULL,
                                .seed = c->seed};
    if (describer->descriptor)
        return path ? TP_FAIL_USAGE(c, "--method %s uses no --model", s->method) : TP_OK;
    TP_TRY(!method                    ? tp_model_load(&s->model, path, "patch", c->ctx)
           : path && !method->network ? tp_model_load_any(&s->model, path, c->ctx)
                                      : tp_method_load_model(&s->model, method, path, c->ctx));
    s->method = tp_network_name(&s->model.settings);
    return TP_OK;
}

static tp_status check_files(tp_call *c, const char *const *keypoint_options)
{
    const char *output = tp_given(c, "output");
    if (output && !tp_path_ends_with(output, ".npz"))
        return TP_FAIL_USAGE(c, "%s: the output's name must end in .npz", output);
    for (size_t side = 0; side < c->operand_count; side++) {
        TP_TRY(tp_guard_cloud(c->operands[side], c->ctx));
        if (tp_given(c, keypoint_options[side]))
            TP_TRY(tp_guard_cloud(tp_given(c, keypoint_options[side]), c->ctx));
    }
    TP_TRY(tp_guard_input(tp_given(c, "model"), c->ctx));
    return tp_guard_named(output, c->ctx);
}

static tp_status load_side(tp_described_scans *s, size_t side, const char *keypoints, tp_call *c)
{
    char reason[TP_MESSAGE_SIZE / 2];
    tp_read_options options = {.reading = c->readings[side]};
    options.reading.appearance = s->model.blocks ? s->model.blocks->appearance : 0;
    if (keypoints) /* --columns and --range are said of the scans alone */
        TP_TRY(tp_read_keypoints(
            &s->sides[side].keypoints, &s->sides[side].count, &s->sides[side].arena, keypoints,
            &(tp_reading){.unit = options.reading.unit, options.reading.vertical_unit}, c->ctx));
    TP_TRY(tp_cloud_load_part(&s->clouds[side], c->operands[side], &options, NULL, TP_MOST_POINTS,
                              c->ctx));
    TP_TRY(tp_prepare_scan(&s->prepared[side], &s->clouds[side], c->ctx));
    return tp_prepared_is_poor(reason, sizeof reason, &s->prepared[side], "scan")
               ? TP_FAIL_INPUT(c->ctx, "%s: %s", c->operands[side], reason)
               : TP_OK;
}

static tp_status describe_all(tp_described_scans *s, tp_call *c,
                              const char *const *keypoint_options)
{
    tp_describer describer;
    TP_TRY(check_files(c, keypoint_options));
    TP_TRY(choose_describer(&describer, s, c));
    for (size_t side = 0; side < c->operand_count; side++)
        TP_TRY(load_side(s, side, tp_given(c, keypoint_options[side]), c));
    s->voxel_m = (float)tp_given_number(c, "voxel", s->model.settings.patches.voxel_m);
    if (s->voxel_m == 0)
        s->voxel_m = tp_pair_voxel(s->prepared[0].scale, s->prepared[c->operand_count - 1].scale);
    for (size_t side = 0; side < c->operand_count; side++) {
        const tp_description *d = &s->sides[side];
        TP_TRY(
            tp_describe_scan(&s->sides[side], &s->prepared[side], s->voxel_m, &describer, c->ctx));
        if (d->stranded)
            tp_warn(c->ctx,
                    "%s: %zu of its %zu keypoints lie far from every point of %s; check that both "
                    "have one frame and unit",
                    tp_given(c, keypoint_options[side]), d->stranded, d->count, c->operands[side]);
    }
    tp_set(c, "method", json_string(s->method));
    tp_set(c, "width", tp_json_count(s->sides[0].outputs[0].shape.size[0]));
    tp_set(c, "voxel_m", tp_json_number(s->voxel_m));
    return TP_OK;
}

tp_status tp_describe_operands(tp_call *c, const char *const *keypoint_options,
                               tp_status (*finish)(tp_call *c, const tp_described_scans *scans))
{
    tp_described_scans *s = TP_NEW_ZEROED(&c->arena, tp_described_scans, 1);
    if (!s)
        return TP_FAIL_MEMORY(c->ctx);
    tp_status status = describe_all(s, c, keypoint_options);
    if (status == TP_OK)
        status = finish(c, s);
    for (size_t side = 0; side < 2; side++) {
        tp_arena_free(&s->sides[side].arena);
        tp_prepared_scan_free(&s->prepared[side]);
        tp_cloud_free(&s->clouds[side]);
    }
    tp_model_free(&s->model);
    return status;
}
