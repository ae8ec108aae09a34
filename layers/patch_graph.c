#include "layers/patch_graph.h"

/* Patches in the unit ball have short edges; these bring the inputs to about unit size. */
static const float OFFSET_GAIN = 3, POSITION_GAIN = 2;

enum { SHAPE_WIDTH = 5 };

size_t tp_patch_nodes(const tp_gacm_settings *settings, size_t patch_size, size_t levels)
{
    for (size_t level = 0; level < levels; level++)
        patch_size /= settings->strides.items[level];
    return patch_size;
}

size_t tp_edge_width(const tp_gacm_settings *settings)
{
    size_t position = settings->frame == TP_FRAME_CYLINDRICAL ? 2 : 3;
    return 3 + (settings->positions ? position : 0) + (settings->shapes ? SHAPE_WIDTH : 0);
}

/* As the paper draws them: the centre, then random nodes of its ball, repeated if they are few.
 * The stream is keyed by the centre's number, so a patch always gets the same graph. */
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

static tp_graph link_level(tp_tape *tape, const tp_gacm_settings *s, tp_patches patches,
                           size_t level)
{
    size_t nodes = tp_patch_nodes(s, patches.size, level);
    tp_graph g = {patches.count, nodes, nodes / s->strides.items[level],
                  TP_MIN(s->neighbours, nodes), NULL};
    uint16_t *lists = tp_tape_alloc(tape, g.groups * g.centres * g.degree, sizeof *lists);
    g.neighbours = lists;
    for (size_t i = 0; lists && i < patches.count; i++, lists += g.centres * g.degree) {
        const tp_patch_point *points = patches.points + i * patches.size;
        if (s->neighbour_radius > 0)
            link_within(lists, points, g, ldexpf((float)s->neighbour_radius, (int)level));
        else
            tape->kernels->link_nearest(lists, &points->at.x, sizeof *points / sizeof(float), g);
    }
    return g;
}

static float *put(float *out, tp_vec3 v)
{
    out[0] = v.x, out[1] = v.y, out[2] = v.z;
    return out + 3;
}

static float radial(tp_vec3 p)
{
    return sqrtf(p.x * p.x + p.y * p.y);
}

static tp_vec3 position_of(const tp_gacm_settings *s, tp_vec3 p)
{
    if (s->frame == TP_FRAME_XYZ)
        return p;
    return tp_scale((tp_vec3){radial(p), p.z, tp_length(p)}, POSITION_GAIN);
}

static tp_tensor *position_nodes(tp_tape *tape, const tp_gacm_settings *s, tp_patches patches,
                                 size_t nodes)
{
    tp_tensor *positions = tp_tensor_new(tape, TP_SHAPE(patches.count, nodes, TP_POSITION_WIDTH));
    if (!positions)
        return NULL;
    float *out = positions->data;
    for (size_t i = 0; i < patches.count; i++)
        for (size_t node = 0; node < nodes; node++)
            out = put(out, position_of(s, patches.points[i * patches.size + node].at));
    return positions;
}

/* `v` as (outward, sideways, up), where `outward` is level and of unit length. */
static tp_vec3 turn(tp_vec3 v, tp_vec3 outward)
{
    return (tp_vec3){v.x * outward.x + v.y * outward.y, v.y * outward.x - v.x * outward.y, v.z};
}

static tp_vec3 outward_at(const tp_gacm_settings *s, tp_vec3 p)
{
    if (s->frame == TP_FRAME_XYZ)
        return (tp_vec3){1, 0, 0};
    return tp_scale(p, 1 / TP_MAX(radial(p), 1e-6f));
}

/* A normal's sign is arbitrary, so only even functions of it go in. */
static inline float *put_shape(float *out, const tp_local_shape *shape, tp_vec3 outward)
{
    tp_vec3 n = turn(shape->normal, outward);
    out = put(out, (tp_vec3){fabsf(n.z), fabsf(n.x), 2 * n.x * n.y});
    out[0] = shape->thickness, out[1] = shape->breadth;
    return out + 2;
}

static void write_edges(float *edges, float *offsets, const tp_gacm_settings *s,
                        const tp_patch_point *points, size_t centre, const uint16_t *list,
                        size_t degree)
{
    const bool cylindrical = s->frame == TP_FRAME_CYLINDRICAL;
    const tp_vec3 c = points[centre].at;
    const float rho = radial(c), gain = cylindrical ? OFFSET_GAIN : 1;
    const tp_vec3 outward = outward_at(s, c);
    for (size_t k = 0; k < degree; k++) {
        const tp_patch_point *p = &points[list[k]];
        tp_vec3 offset = tp_scale(turn(tp_sub(p->at, c), outward), gain);
        offsets = put(offsets, offset);
        edges = put(edges, offset);
        if (s->positions && cylindrical)
            *edges++ = rho, *edges++ = c.z;
        else if (s->positions)
            edges = put(edges, c);
        if (s->shapes)
            edges = put_shape(edges, &p->shape, outward);
    }
}

bool tp_patch_graph_build(tp_patch_graph *input, tp_tape *tape, const tp_gacm_settings *settings,
                          tp_patches patches)
{
    for (size_t level = 0; level < settings->channels.count; level++) {
        input->graphs[level] = link_level(tape, settings, patches, level);
        input->positions[level + 1] =
            position_nodes(tape, settings, patches, input->graphs[level].centres);
    }
    const tp_graph g = input->graphs[0];
    size_t centres = g.groups * g.centres, width = tp_edge_width(settings);
    input->graphs[0] = (tp_graph){centres, g.degree, 1, g.degree, NULL};
    input->edges = tp_tensor_new(tape, TP_SHAPE(centres * g.degree, width));
    input->positions[0] = tp_tensor_new(tape, TP_SHAPE(centres * g.degree, TP_POSITION_WIDTH));
    if (tp_failed(tape))
        return false;
    for (size_t i = 0, edge = 0; i < g.groups; i++)
        for (size_t c = 0; c < g.centres; c++, edge += g.degree)
            write_edges(input->edges->data + edge * width,
                        input->positions[0]->data + edge * TP_POSITION_WIDTH, settings,
                        patches.points + i * patches.size, c, g.neighbours + edge, g.degree);
    return true;
}

size_t tp_point_width(const tp_gacm_settings *settings)
{
    return TP_POSITION_WIDTH + (settings->shapes ? SHAPE_WIDTH : 0);
}

tp_tensor *tp_point_features(tp_tape *tape, const tp_gacm_settings *settings, tp_patches patches)
{
    const size_t width = tp_point_width(settings);
    tp_tensor *features = tp_tensor_new(tape, TP_SHAPE(patches.count, patches.size, width));
    for (size_t i = 0; features && i < patches.count * patches.size; i++) {
        const tp_patch_point *p = &patches.points[i];
        float *out = put(features->data + i * width, position_of(settings, p->at));
        if (settings->shapes)
            put_shape(out, &p->shape, outward_at(settings, p->at));
    }
    return features;
}
