#include "api/commands/descriptors.h"

static tp_status finish(tp_call *c, const tp_described_scans *scans)
{
    static const char *const NAMES[] = {"nearest", "nearest_back"};
    const tp_description *d = scans->sides;
    const uint32_t *nearest[] = {tp_nearest_described(&c->arena, &d[0], &d[1]),
                                 tp_nearest_described(&c->arena, &d[1], &d[0])};
    if (!nearest[0] || !nearest[1])
        return TP_FAIL_MEMORY(c->ctx);
    tp_named_array arrays[4] = {tp_keypoint_array("source_keypoints", &d[0]),
                                tp_keypoint_array("target_keypoints", &d[1])};
    for (size_t side = 0; side < 2; side++) {
        json_t *list = tp_set_list(c, NAMES[side]);
        for (size_t i = 0; i < d[side].count; i++)
            tp_append(c, list, tp_json_count(nearest[side][i]));
        arrays[2 + side] = (tp_named_array){NAMES[side], "<u4", 1, {d[side].count}, nearest[side]};
    }
    size_t mutual = 0;
    for (size_t i = 0; i < d[0].count; i++)
        mutual += nearest[1][nearest[0][i]] == i;
    tp_set(c, "mutual", tp_json_count(mutual));
    tp_say(c, "%zu mutual matches between %zu and %zu keypoints (%s, voxels of %.3g m)\n", mutual,
           d[0].count, d[1].count, scans->method, scans->voxel_m);
    return tp_given(c, "output")
               ? tp_npz_write(tp_given(c, "output"), arrays, TP_COUNT(arrays), c->ctx)
               : TP_OK;
}

static tp_status run(tp_call *c)
{
    return tp_describe_operands(c, (const char *[]){"source-keypoints", "target-keypoints"},
                                finish);
}

static const tp_option options[] = {
    {"output", 'o', "OUT.npz", .help = "write both scans' keypoints, and the matches both ways"},
    {"source-keypoints", 0, "CLOUD",
     .help = "the source's keypoints (default: chosen as register does)"},
    {"target-keypoints", 0, "CLOUD", .help = "the target's"},
    TP_DESCRIPTOR_OPTIONS,
    {0},
};

const tp_command_row tp_match_command = {
    {.name = "match",
     .operands = "SOURCE TARGET",
     .summary = "Find each keypoint's nearest descriptor in another scan",
     .examples = "  trigpoint match b.laz a.laz -o matches.npz\n"
                 "  trigpoint match b.ply a.ply --source-keypoints b-keys.ply --target-keypoints "
                 "a-keys.ply --json\n"
                 "No pose, and no agreement between matches, enters.\n",
     .min_operands = 2,
     .max_operands = 2,
     .options = options},
    .run = run,
    .has_target = true};
