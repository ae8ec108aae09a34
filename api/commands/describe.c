#include <string.h>

#include "api/commands/descriptors.h"

static tp_status finish(tp_call *c, const tp_described_scans *scans)
{
    const tp_description *d = &scans->sides[0];
    tp_named_array arrays[1 + TP_LIST_LIMIT] = {tp_keypoint_array("keypoints", d)};
    json_t *names = tp_set_list(c, "arrays");
    for (size_t i = 0; i < d->output_count; i++) {
        const char *name = i ? d->outputs[i].name : "descriptors";
        const size_t *size = d->outputs[i].shape.size;
        if (i && (strcmp(name, "keypoints") == 0 || strcmp(name, "descriptors") == 0))
            return TP_FAIL_INPUT(c->ctx, "the model's output '%s' has the name of another array",
                                 name);
        arrays[1 + i] = (tp_named_array){name,
                                         "<f4",
                                         1 + d->outputs[i].shape.rank,
                                         {d->count, size[0], size[1], size[2]},
                                         d->outputs[i].values};
    }
    for (size_t i = 0; i <= d->output_count; i++)
        tp_append(c, names, json_string(arrays[i].name));
    tp_set(c, "keypoints", tp_json_count(d->count));
    tp_say(c, "%s: %zu keypoints, with descriptors of %zu numbers (%s, voxels of %.3g m)\n",
           tp_given(c, "output"), d->count, arrays[1].size[1], scans->method, scans->voxel_m);
    return tp_npz_write(tp_given(c, "output"), arrays, 1 + d->output_count, c->ctx);
}

static tp_status run(tp_call *c)
{
    return tp_describe_operands(c, (const char *[]){"keypoints"}, finish);
}

static const tp_option options[] = {
    {"output", 'o', "OUT.npz",
     "the arrays keypoints and descriptors, and the model's other outputs", .required = true},
    {"keypoints", 0, "CLOUD",
     .help = "describe these points, in their order (default: chosen as register does)"},
    TP_DESCRIPTOR_OPTIONS,
    {0},
};

const tp_command_row tp_describe_command = {
    {.name = "describe",
     .operands = "CLOUD",
     .summary = "Write the descriptors of a scan's keypoints, for NumPy",
     .examples =
         "  trigpoint describe scan.laz -o scan.npz\n"
         "  trigpoint describe scan.ply -o scan.npz --keypoints keys.ply --model "
         "run/model.safetensors\n"
         "  trigpoint describe scan.ply -o scan.npz --method fpfh --voxel 0.3\n"
         "Descriptors of two scans compare only at one voxel size: give both the same --voxel.\n",
     .min_operands = 1,
     .max_operands = 1,
     .options = options},
    .run = run};
