/* Blocks that bin the patch's points into cells. */
#include <string.h>

#include "layers/blocks/channels.h"

enum { LARGEST_GRID = 64, PATCHES_PER_SHARD = 4 };

typedef struct {
    size_t side;
    double extent, truncation;
} grid_state;

static tp_status declare_grid(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    const size_t side = ((const grid_state *)b->state)->side;
    b->shape = TP_SHAPE(side * side * side, 1);
    b->per_shard[0] = b->per_shard[1] = PATCHES_PER_SHARD;
    return TP_OK;
}

/* The cells of one axis whose centres lie within `reach` of `at`; cell i has its centre at i. */
typedef struct {
    int first, last;
} span;

static span cells_near(float at, float reach, int side)
{
    if (!(at > -reach && at < (float)side + reach))
        return (span){0, -1};
    return (span){TP_MAX((int)(at - reach + LARGEST_GRID + 1) - LARGEST_GRID, 0),
                  TP_MIN((int)(at + reach), side - 1)};
}

/* Raises each cell near `p` to reach^2 - distance^2, if that is more than it holds. */
static void mark_point(float *grid, int side, tp_vec3 p, float reach)
{
    const span xs = cells_near(p.x, reach, side), ys = cells_near(p.y, reach, side),
               zs = cells_near(p.z, reach, side);
    for (int z = zs.first; z <= zs.last; z++)
        for (int y = ys.first; y <= ys.last; y++) {
            const float dz = (float)z - p.z, dy = (float)y - p.y,
                        room = reach * reach - dz * dz - dy * dy;
            float *row = grid + (size_t)((z * side + y) * side);
            for (int x = xs.first; x <= xs.last; x++)
                row[x] = TP_MAX(row[x], room - ((float)x - p.x) * ((float)x - p.x));
        }
}

static tp_tensor *distance_grid(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const grid_state *settings = b->state;
    const tp_patches patches = feed->patches;
    const size_t cells = b->shape.size[0];
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(patches.count, cells, 1));
    if (!out)
        return NULL;
    const float side = (float)settings->side, reach = (float)settings->truncation,
                scale = side / (2 * (float)settings->extent), middle = (side - 1) / 2;
    memset(out->data, 0, patches.count * cells * sizeof(float));
    for (size_t i = 0; i < patches.count * patches.size; i++)
        mark_point(out->data + i / patches.size * cells, (int)settings->side,
                   tp_add(tp_scale(patches.points[i].at, scale), (tp_vec3){middle, middle, middle}),
                   reach);
    for (size_t i = 0; i < patches.count * cells; i++)
        out->data[i] = 1 - sqrtf(TP_MAX(reach * reach - out->data[i], 0)) / reach;
    return out;
}

typedef struct {
    size_t sectors, rings, slabs;
    double radius, height;
    tp_texts channels;
    tp_channels chosen;
} cells_state;

static tp_status declare_cells(tp_block *b, tp_context *ctx)
{
    cells_state *s = b->state;
    TP_TRY(tp_channels_read(&s->chosen, b, &s->channels, ctx));
    b->shape = TP_SHAPE(s->sectors, s->rings * s->slabs * (1 + s->chosen.width));
    b->per_shard[0] = b->per_shard[1] = 2 * (size_t)PATCHES_PER_SHARD;
    return TP_OK;
}

/* The two cells of an axis that share a point, where cell i has its centre at i + 1/2. */
typedef struct {
    size_t cell[2];
    float share[2];
} neighbours;

static neighbours share_between(float at, size_t count, bool wraps)
{
    at = wraps ? at - 0.5f + (float)count : TP_MIN(TP_MAX(at - 0.5f, 0), (float)count - 1);
    const size_t low = (size_t)at;
    const float beyond = at - (float)low;
    return (neighbours){{low % count, (low + 1) % count}, {1 - beyond, beyond}};
}

static void bin_point(float *cells, const cells_state *s, tp_vec3 p, const float *values)
{
    const size_t width = s->chosen.width;
    const float out = tp_radial(p) / (float)s->radius, up = (p.z / (float)s->height + 1) / 2;
    if (!(out <= 1 && up >= 0 && up <= 1))
        return;
    const neighbours sector = share_between((atan2f(p.y, p.x) / (float)(2 * M_PI) + 1) *
                                                (float)s->sectors,
                                            s->sectors, true),
                     ring = share_between(out * (float)s->rings, s->rings, false),
                     slab = share_between(up * (float)s->slabs, s->slabs, false);
    for (size_t corner = 0; corner < 8; corner++) {
        const size_t i = corner / 4, j = corner / 2 % 2, k = corner % 2;
        const float share = sector.share[i] * ring.share[j] * slab.share[k];
        float *cell =
            cells +
            ((sector.cell[i] * s->rings + ring.cell[j]) * s->slabs + slab.cell[k]) * (1 + width);
        cell[0] += share;
        for (size_t c = 0; c < width; c++)
            cell[1 + c] += share * values[c];
    }
}

static tp_tensor *cells(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const cells_state *s = b->state;
    const tp_patches patches = feed->patches;
    const size_t width = s->chosen.width, floats = tp_shape_count(b->shape);
    const tp_tensor *values =
        width ? tp_point_channels(tape, &s->chosen, patches, patches.size) : NULL;
    tp_tensor *out = tp_tensor_new(tape, tp_batch_of(patches.count, b->shape));
    if (!out)
        return NULL;
    memset(out->data, 0, patches.count * floats * sizeof(float));
    for (size_t i = 0; i < patches.count; i++) {
        const tp_patch_point *points = patches.points + i * patches.size;
        for (size_t k = 0, count = tp_distinct_points(points, patches.size); k < count; k++)
            bin_point(out->data + i * floats, s, points[k].at,
                      values ? values->data + (i * patches.size + k) * width : NULL);
    }
    for (float *cell = out->data; cell < out->data + patches.count * floats; cell += 1 + width) {
        const float scale = 1 / (cell[0] + 0.5f); /* a nearly empty cell fades */
        for (size_t c = 0; c <= width; c++)
            cell[c] *= scale;
    }
    return out;
}

#define TP_SETTINGS grid_state
static const tp_key GRID_KEYS[] = {
    TP_WHOLE(side, "16", 1, LARGEST_GRID, "Cells along each side."),
    TP_NUMBER(extent, "1", 1e-3, 1000, "From the grid's centre to its faces, in patch units."),
    TP_NUMBER(truncation, "1.5", 0.5, 16, "Distances are cut off at this many cells."),
    {0}};
#undef TP_SETTINGS
#define TP_SETTINGS cells_state
static const tp_key CELLS_KEYS[] = {
    TP_WHOLE(sectors, "16", 1, 360, "Cells round the upright axis, anticlockwise from x."),
    TP_WHOLE(rings, "4", 1, 64, "Cells outwards from it."),
    TP_WHOLE(slabs, "4", 1, 64, "Cells along it."),
    TP_NUMBER(radius, "1", 1e-3, 1000, "The cylinder's radius, in patch units."),
    TP_NUMBER(height, "1", 1e-3, 1000, "From its centre to its top."),
    TP_CHANNELS_KEY("[cylindrical_normal, shape]"),
    {0}};

const tp_block_kind tp_grids_types[] = {
    {"distance_grid",
     "A cube of cells that are 1 at a point and fall to 0 away from it, with x running fastest: "
     "[side³, 1].",
     0, 0, declare_grid, distance_grid, TP_WITH_KEYS(GRID_KEYS, grid_state)},
    {"cells",
     "An upright cylinder of cells, which share each point linearly. A cell holds its count and "
     "each channel's sum, over the count plus ½: [sectors, rings × slabs × (1 + channels)].",
     0, 0, declare_cells, cells, TP_WITH_KEYS(CELLS_KEYS, cells_state)},
    {0},
};
