/* Blocks that read the patch's points. */
#include "layers/blocks/channels.h"
#include "layers/point_inputs.h"

enum { POINTS_PER_SHARD = 512, EDGES_PER_SHARD = 3072, FEWEST_TRAINING_PATCHES = 3 };

typedef struct {
    tp_texts channels;
    size_t stride;
    tp_channels chosen;
} points_state;

static tp_status declare_points(tp_block *b, tp_context *ctx)
{
    points_state *s = b->state;
    TP_TRY(tp_channels_read(&s->chosen, b, &s->channels, ctx));
    if (s->chosen.width == 0 || s->stride > b->patch_size)
        return TP_FAIL_INPUT(
            ctx, "it needs a channel, and a stride of at most the %zu of patches.points",
            b->patch_size);
    b->shape = TP_SHAPE(b->patch_size / s->stride, s->chosen.width);
    b->on_points = true;
    b->per_shard[0] = b->per_shard[1] = TP_MAX(POINTS_PER_SHARD / b->patch_size, 1);
    return TP_OK;
}

static tp_tensor *points(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return tp_point_channels(tape, &((const points_state *)b->state)->chosen, feed->patches,
                             b->shape.size[0]);
}

typedef struct {
    tp_neighbourhood near;
    tp_frame frame;
    bool positions, shapes;
} edges_state;

static tp_status declare_edges(tp_block *b, tp_context *ctx)
{
    edges_state *s = b->state;
    TP_TRY(tp_neighbourhood_declare(&s->near, b->patch_size, ctx));
    const size_t position = s->frame == TP_FRAME_CYLINDRICAL ? 2 : 3,
                 fitting = EDGES_PER_SHARD / (s->near.graph.centres * s->near.neighbours);
    b->shape = TP_SHAPE(s->near.graph.centres, s->near.graph.degree,
                        3 + (s->positions ? position : 0) + (s->shapes ? 5 : 0));
    b->on_points = true;
    b->per_shard[0] = TP_MAX(fitting / 2, 1),
    b->per_shard[1] = TP_MAX(fitting, FEWEST_TRAINING_PATCHES);
    return TP_OK;
}

static float *write_edges(float *out, const edges_state *s, const tp_patch_point *patch,
                          tp_vec3 centre, const uint16_t *list)
{
    const float OFFSET_GAIN = 3; /* patches in the unit ball have short edges */
    const bool cylindrical = s->frame == TP_FRAME_CYLINDRICAL;
    const float rho = tp_radial(centre), gain = cylindrical ? OFFSET_GAIN : 1;
    const tp_vec3 outward = tp_outward(s->frame, centre);
    for (size_t k = 0; k < s->near.graph.degree; k++) {
        const tp_patch_point *p = &patch[list[k]];
        out = tp_put(out, tp_scale(tp_in_frame(tp_sub(p->at, centre), outward), gain));
        if (s->positions && cylindrical)
            *out++ = rho, *out++ = centre.z;
        else if (s->positions)
            out = tp_put(out, centre);
        if (s->shapes) {
            out = tp_put(out, tp_unsigned_normal(p->shape.normal, outward));
            *out++ = p->shape.thickness, *out++ = p->shape.breadth;
        }
    }
    return out;
}

static tp_tensor *edges(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const edges_state *s = b->state;
    const tp_graph g = tp_link_patches(tape, &s->near, feed->patches);
    tp_tensor *all = tp_tensor_new(tape, tp_batch_of(g.groups, b->shape));
    float *out = all ? all->data : NULL;
    for (size_t i = 0; out && i < g.groups; i++) {
        const tp_patch_point *patch = feed->patches.points + i * feed->patches.size;
        for (size_t c = 0; c < g.centres; c++)
            out = write_edges(out, s, patch, patch[c].at,
                              g.neighbours + (i * g.centres + c) * g.degree);
    }
    return all;
}

static tp_status declare_summary(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    b->shape = TP_SHAPE(TP_SUMMARY_INPUTS);
    return TP_OK;
}

static tp_tensor *summary(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return tp_patch_summaries(tape, feed->patches);
}

typedef struct {
    unsigned side;
    bool centre;
} paired_state;

static tp_status declare_paired(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    b->of_pairs = true;
    if (((const paired_state *)b->state)->centre)
        b->shape = TP_SHAPE(3);
    return TP_OK;
}

static tp_tensor *paired(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)tape;
    const paired_state *s = b->state;
    return s->centre ? feed->sides[s->side].centres : feed->sides[s->side].features;
}

#define TP_SETTINGS points_state
static const tp_key POINTS_KEYS[] = {
    TP_CHANNELS_KEY("[cylindrical, cylindrical_normal, shape]"),
    TP_WHOLE(stride, "1", 1, TP_PATCH_LIMIT, "Keep the first of this many parts of the points."),
    {0}};
#undef TP_SETTINGS
#define TP_SETTINGS edges_state
static const tp_key EDGES_KEYS[] = {
    TP_RANDOM_NEIGHBOURS,
    TP_FRAME_KEY,
    TP_FLAG(positions, "true", "Add where the centre lies."),
    TP_FLAG(shapes, "true", "Add the neighbour's normal and shape."),
    {0}};
#undef TP_SETTINGS
#define TP_SETTINGS paired_state
static const tp_key PAIRED_KEYS[] = {
    TP_CHOICE(side, "source", "source|target", "Which patch of each pair."),
    TP_FLAG(centre, "false", "Give its centre, and not its features."),
    {0}};

const tp_block_kind tp_inputs_types[] = {
    {"points", "The patch's points: [points, channels].", 0, 0, declare_points, points,
     TP_WITH_KEYS(POINTS_KEYS, points_state)},
    {"edges",
     "GACM's input, each centre's offsets to its neighbours: [centres, neighbours, channels].", 0,
     0, declare_edges, edges, TP_WITH_KEYS(EDGES_KEYS, edges_state)},
    {"summary", "For the patch network: a cell's three spreads and its number of points, [4].", 0,
     0, declare_summary, .forward = summary},
    {"paired",
     "For the patch network: begins its pose block with one side of the corresponding pairs.", 1, 1,
     declare_paired, paired, TP_WITH_KEYS(PAIRED_KEYS, paired_state)},
    {0},
};
