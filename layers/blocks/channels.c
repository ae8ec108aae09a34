#include "layers/blocks/channels.h"

#include <string.h>

#include "core/spelling.h"
#include "layers/point_inputs.h"

static const float POSITION_GAIN = 2; /* brings a place in the unit ball to about unit size */

enum {
    XYZ,
    CYLINDRICAL,
    NORMAL,
    CYLINDRICAL_NORMAL,
    INWARD_NORMAL,
    SHAPE,
    INTENSITY,
    COLOUR,
    INVARIANTS,
    ONE
};
static const struct {
    const char *name;
    size_t width;
} CHANNELS[] = {{"xyz", 3},
                {"cylindrical", 3},
                {"normal", 3},
                {"cylindrical_normal", 3},
                {"inward_normal", 3},
                {"shape", 2},
                {"intensity", 1},
                {"colour", 3},
                {"invariants", TP_INVARIANT_INPUTS},
                {"one", 1}};

tp_status tp_channels_read(tp_channels *channels, tp_block *b, const tp_texts *names,
                           tp_context *ctx)
{
    *channels = (tp_channels){.count = names->count};
    for (size_t i = 0; i < names->count; i++) {
        tp_spelling spelling = {.typed = names->items[i]};
        unsigned k = 0;
        while (k < TP_COUNT(CHANNELS) && strcmp(CHANNELS[k].name, names->items[i]) != 0)
            tp_spelling_offer(&spelling, CHANNELS[k++].name);
        if (k == TP_COUNT(CHANNELS))
            return TP_FAIL_INPUT(ctx, "there is no channel '%s'; the nearest is '%s'",
                                 names->items[i], spelling.nearest);
        channels->items[i] = k;
        channels->width += CHANNELS[k].width;
        b->appearance |= k == INTENSITY ? TP_INTENSITY : k == COLOUR ? TP_COLOUR : 0U;
    }
    return TP_OK;
}

/* From -1 to 1, and 0 where the scan has none. */
static float level_of(uint8_t byte)
{
    return ((float)byte - TP_NEUTRAL_LEVEL) / TP_NEUTRAL_LEVEL;
}

static void write_point(float *out, unsigned channel, const tp_patch_point *p,
                        const tp_appearance *seen)
{
    const tp_vec3 at = p->at, normal = p->shape.normal;
    switch (channel) {
    case CYLINDRICAL:
        tp_put(out, tp_scale((tp_vec3){tp_radial(at), at.z, tp_length(at)}, POSITION_GAIN));
        break;
    case NORMAL:
    case CYLINDRICAL_NORMAL:
        tp_put(out, tp_unsigned_normal(
                        normal,
                        tp_outward(channel == NORMAL ? TP_FRAME_XYZ : TP_FRAME_CYLINDRICAL, at)));
        break;
    case INWARD_NORMAL:
        tp_put(out, tp_scale(normal, tp_dot(normal, at) > 0 ? -1 : 1));
        break;
    case SHAPE:
        out[0] = p->shape.thickness, out[1] = p->shape.breadth;
        break;
    case INTENSITY:
        out[0] = seen ? level_of(seen->intensity) : 0;
        break;
    case COLOUR:
        for (size_t k = 0; k < 3; k++)
            out[k] = seen ? level_of(seen->colour[k]) : 0;
        break;
    default:
        out[0] = 1;
    }
}

static void write_channel(float *out, size_t width, unsigned channel, tp_patches patch,
                          size_t count)
{
    if (channel == INVARIANTS)
        tp_write_invariants(out, width, patch, count);
    else if (channel == XYZ)
        for (size_t i = 0; i < count; i++)
            tp_put(out + i * width, patch.points[i].at);
    else
        for (size_t i = 0; i < count; i++)
            write_point(out + i * width, channel, &patch.points[i],
                        patch.appearances ? &patch.appearances[i] : NULL);
}

tp_tensor *tp_point_channels(tp_tape *tape, const tp_channels *channels, tp_patches patches,
                             size_t count)
{
    const size_t width = channels->width;
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(patches.count, count, width));
    for (size_t i = 0; out && i < patches.count; i++)
        for (size_t k = 0, column = 0; k < channels->count;
             column += CHANNELS[channels->items[k++]].width)
            write_channel(out->data + i * count * width + column, width, channels->items[k],
                          tp_patches_part(patches, i, 1), count);
    return out;
}

tp_tensor *tp_point_positions(tp_tape *tape, tp_frame frame, tp_patches patches, size_t count)
{
    static const tp_channels PLACES[] = {
        [TP_FRAME_CYLINDRICAL] = {1, 3, {CYLINDRICAL}}, [TP_FRAME_XYZ] = {1, 3, {XYZ}}};
    return tp_point_channels(tape, &PLACES[frame], patches, count);
}

tp_status tp_neighbourhood_declare(tp_neighbourhood *n, size_t nodes, tp_context *ctx)
{
    n->graph = (tp_graph){1, nodes, nodes / n->stride, TP_MIN(n->neighbours, nodes), NULL};
    return n->graph.centres ? TP_OK
                            : TP_FAIL_INPUT(ctx, "a stride of %zu leaves nothing of %zu points",
                                            n->stride, nodes);
}

/* As the GACM paper draws them: the centre, then random nodes of its ball, repeated if they are
 * few. The stream is keyed by the centre's number, so a patch always gets the same graph. */
static void link_within(uint16_t *lists, const tp_patch_point *points, tp_graph g, float radius)
{
    uint32_t ball[TP_PATCH_LIMIT];
    for (uint32_t c = 0; c < g.centres; c++) {
        size_t count = 1;
        ball[0] = c;
        for (uint32_t node = 0; node < g.nodes; node++)
            if (node != c && tp_distance2(points[node].at, points[c].at) <= radius * radius)
                ball[count++] = node;
        tp_random random = tp_random_seeded(c);
        tp_random_pick(&random, ball + 1, count - 1, g.degree - 1);
        for (size_t k = 0; k < g.degree; k++)
            lists[c * g.degree + k] =
                (uint16_t)ball[k < count ? k : tp_random_below(&random, count)];
    }
}

tp_graph tp_link_patches(tp_tape *tape, const tp_neighbourhood *n, tp_patches patches)
{
    tp_graph g = n->graph;
    uint16_t *lists = tp_tape_alloc(tape, patches.count * g.centres * g.degree, sizeof *lists);
    g.groups = patches.count, g.neighbours = lists;
    for (size_t i = 0; lists && i < patches.count; i++, lists += g.centres * g.degree) {
        const tp_patch_point *points = patches.points + i * patches.size;
        if (n->radius > 0)
            link_within(lists, points, g, (float)n->radius);
        else
            tape->kernels->link_nearest(lists, &points->at.x, sizeof *points / sizeof(float), g);
    }
    return g;
}
