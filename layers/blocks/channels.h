/* What a block may be told of a patch's points, and which of them are neighbours. */
#ifndef TP_LAYERS_BLOCKS_CHANNELS_H
#define TP_LAYERS_BLOCKS_CHANNELS_H
#include "layers/blocks/block.h"

/* In the cylindrical frame of a point, x points away from the patch's upright axis. Nothing that is
 * given in that frame changes when the patch turns about that axis. */
typedef enum { TP_FRAME_CYLINDRICAL, TP_FRAME_XYZ } tp_frame;
#define TP_FRAME_KEY \
    TP_CHOICE(frame, "cylindrical", "cylindrical|xyz", "The axes of positions and offsets.")

static inline float *tp_put(float *out, tp_vec3 v)
{
    out[0] = v.x, out[1] = v.y, out[2] = v.z;
    return out + 3;
}

static inline float tp_radial(tp_vec3 p)
{
    return sqrtf(p.x * p.x + p.y * p.y);
}

/* The frame's x axis at a point. */
static inline tp_vec3 tp_outward(tp_frame frame, tp_vec3 p)
{
    return frame == TP_FRAME_XYZ ? (tp_vec3){1, 0, 0}
                                 : tp_scale(p, 1 / TP_MAX(tp_radial(p), 1e-6f));
}

/* `v` as (outward, sideways, up). */
static inline tp_vec3 tp_in_frame(tp_vec3 v, tp_vec3 outward)
{
    return (tp_vec3){v.x * outward.x + v.y * outward.y, v.y * outward.x - v.x * outward.y, v.z};
}

/* A normal's sign is arbitrary, so these are even functions of it. */
static inline tp_vec3 tp_unsigned_normal(tp_vec3 normal, tp_vec3 outward)
{
    const tp_vec3 n = tp_in_frame(normal, outward);
    return (tp_vec3){fabsf(n.z), fabsf(n.x), 2 * n.x * n.y};
}

typedef struct {
    size_t count, width;
    unsigned items[TP_LIST_LIMIT];
} tp_channels;
#define TP_CHANNELS_KEY(fallback) \
    TP_TEXTS(channels, fallback, "What is given of each point: see [channels](#channels).")
/* Marks the block if they need the scans' intensity or colour. */
tp_status tp_channels_read(tp_channels *channels, tp_block *b, const tp_texts *names,
                           tp_context *ctx);
/* Of each patch's first `count` points. -> [patches, count, width] */
tp_tensor *tp_point_channels(tp_tape *tape, const tp_channels *channels, tp_patches patches,
                             size_t count);
/* The same for `xyz` or `cylindrical` alone. */
tp_tensor *tp_point_positions(tp_tape *tape, tp_frame frame, tp_patches patches, size_t count);

/* The centres are the first points. In a patch of farthest order that is farthest point sampling.
 */
typedef struct {
    size_t stride, neighbours;
    double radius;
    tp_graph graph; /* its sizes, for one patch */
} tp_neighbourhood;
/* For a state that begins with one. */
#define TP_NEIGHBOURHOOD_KEYS(radius_help)                                \
    {"stride",                                                            \
     offsetof(tp_neighbourhood, stride),                                  \
     TP_KEY_COUNT,                                                        \
     "1",                                                                 \
     "One point in this many becomes a centre.",                          \
     .min = 1,                                                            \
     .max = TP_PATCH_LIMIT},                                              \
        {"neighbours",                                                    \
         offsetof(tp_neighbourhood, neighbours),                          \
         TP_KEY_COUNT,                                                    \
         "8",                                                             \
         "Neighbours of a centre, itself included.",                      \
         .min = 1,                                                        \
         .max = TP_MOST_NEIGHBOURS},                                      \
    {                                                                     \
        "radius", offsetof(tp_neighbourhood, radius), TP_KEY_NUMBER, "0", \
            radius_help " 0 takes the nearest.", .min = 0, .max = 1e6     \
    }
#define TP_RANDOM_NEIGHBOURS \
    TP_NEIGHBOURHOOD_KEYS("Draw them at random within this distance, in patch units.")
#define TP_BALL_NEIGHBOURS \
    TP_NEIGHBOURHOOD_KEYS("Take the first ones within this distance, in patch units.")
tp_status tp_neighbourhood_declare(tp_neighbourhood *n, size_t nodes, tp_context *ctx);
/* With TP_RANDOM_NEIGHBOURS, among the patches' points. */
tp_graph tp_link_patches(tp_tape *tape, const tp_neighbourhood *n, tp_patches patches);

#endif
