#include "api/commands/descriptors.h"

/* Adds one direction's lists to the answer, and their arrays from `*next` on. */
static tp_status add_direction(const uint32_t **nearest, tp_named_array **next, tp_call *c,
                               const tp_description *sides, size_t side)
{
    static const char *const NEAREST[] = {"nearest", "nearest_back"}, *const HEADING[] = {
                                                                          "heading_deg",
                                                                          "heading_back_deg"};
    const size_t count = sides[side].count;
    const tp_correspondence *found = tp_find_correspondences(
        &c->arena, tp_as_described(&sides[side]), tp_as_described(&sides[1 - side]));
    uint32_t *indices = TP_NEW(&c->arena, uint32_t, count);
    float *degrees = TP_NEW(&c->arena, float, count);
    if (!found || c->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    json_t *list = tp_set_list(c, NEAREST[side]);
    for (size_t i = 0; i < count; i++)
        tp_append(c, list, tp_json_count(indices[i] = found[i].index));
    *(*next)++ = (tp_named_array){NEAREST[side], "<u4", 1, {count}, *nearest = indices};
    if (!sides[side].ring.width)
        return TP_OK;
    list = tp_set_list(c, HEADING[side]);
    for (size_t i = 0; i < count; i++)
        tp_append(c, list, tp_json_number(degrees[i] = found[i].turn * (float)TP_DEGREES));
    *(*next)++ = (tp_named_array){HEADING[side], "<f4", 1, {count}, degrees};
    return TP_OK;
}

static tp_status finish(tp_call *c, const tp_described_scans *scans)
{
    const tp_description *d = scans->sides;
    const uint32_t *nearest[2];
    tp_named_array arrays[6] = {tp_keypoint_array("source_keypoints", &d[0]),
                                tp_keypoint_array("target_keypoints", &d[1])},
                   *next = arrays + 2;
    for (size_t side = 0; side < 2; side++)
        TP_TRY(add_direction(&nearest[side], &next, c, d, side));
    size_t mutual = 0;
    for (size_t i = 0; i < d[0].count; i++)
        mutual += nearest[1][nearest[0][i]] == i;
    tp_set(c, "mutual", tp_json_count(mutual));
    tp_say(c, "%zu mutual matches between %zu and %zu keypoints (%s, voxels of %.3g m)\n", mutual,
           d[0].count, d[1].count, scans->method, scans->voxel_m);
    return tp_given(c, "output")
               ? tp_npz_write(tp_given(c, "output"), arrays, (size_t)(next - arrays), c->ctx)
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
