#include "datasets/convert.h"
#include "core/files.h"
#include "datasets/poses.h"
#include "tools/commands/commands.h"

static const cli_option options[] = {
    {"transform", 0, "FILE", "move the points: 12 or 16 numbers, or register's JSON", false},
    {"voxel", 0, "M", "keep only the first point of each voxel of M metres", false},
    {0},
};

static tp_status run(cli *c)
{
    const char *input = c->operands[0], *output = c->operands[1];
    const char *transform = cli_value(c, "transform");
    double voxel_m = 0;
    tp_pose T;
    size_t points;
    TP_TRY(cli_number(&voxel_m, c, "voxel", 1e-6, 1e6));
    TP_TRY(tp_protect_input(output, transform, c->ctx));
    if (transform)
        TP_TRY(tp_transform_read(&T, transform, c->ctx));
    TP_TRY(tp_convert(&points, input, output, transform ? &T : NULL, voxel_m, c->ctx));
    cli_set(c, "points", tp_json_count(points));
    cli_say(c, "%s: %zu point%s\n", output, points, points == 1 ? "" : "s");
    return TP_OK;
}

const cli_command cli_convert = {
    .name = "convert",
    .operands = "IN OUT",
    .summary = "Copy a cloud into another format or frame",
    .examples = "  trigpoint convert scan.e57 scan.laz\n"
                "  trigpoint convert scan.laz thin.ply --voxel 0.05\n"
                "  trigpoint convert source.ply moved.csv.gz --transform answer.json\n",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .run = run,
};
