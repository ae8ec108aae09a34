/* The ring network's input: an upright cylinder of cells, finer towards its centre, that hold the
 * points' normals in each point's own cylindrical frame. A turn about z only shifts the sectors. */
#include <string.h>

#include "core/clones.h"
#include "layers/blocks/block.h"

enum { LANES = 8, RUN = 64, PATCHES_PER_SHARD = 8 };
typedef float cell __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

typedef struct {
    size_t sectors, rings, slabs, channels;
    double radius, height, half_full;
} state;

/* A run of points, a column for each quantity. */
typedef struct {
    float x[RUN], y[RUN], z[RUN], nx[RUN], ny[RUN], nz[RUN], thickness[RUN], breadth[RUN];
    float values[LANES][RUN];
    float beyond[3][RUN]; /* the shares of the next sector, ring and slab */
    int32_t first[RUN];   /* the cell below those */
} run;

#define INLINE static inline __attribute__((always_inline))

INLINE float clamp(float x, float low, float high)
{
    x = x > low ? x : low;
    return x < high ? x : high;
}

/* Anticlockwise from x, in turns from 0 to 1, to 2e-6. The series is Abramowitz and Stegun's
 * 4.4.47. */
INLINE float azimuth(float x, float y)
{
    const float ax = fabsf(x), ay = fabsf(y);
    const float t = (ay - ax) / (ay + ax + 1e-30f), t2 = t * t;
    const float series =
        t *
        (0.999866f + t2 * (-0.3302995f + t2 * (0.180141f + t2 * (-0.085133f + t2 * 0.0208351f))));
    const float from_y = 0.125f - series * (float)(0.5 / M_PI);
    return 0.5f - copysignf(0.25f + copysignf(from_y, x), y);
}

INLINE void measure(run *r, const state *s)
{
    const float sectors = (float)s->sectors, rings = (float)s->rings, slabs = (float)s->slabs;
    const float across = 1 / (float)s->radius, upwards = 1 / (float)s->height;
    const int32_t ring_count = (int32_t)s->rings, slab_count = (int32_t)s->slabs;
#pragma omp simd
    for (size_t i = 0; i < RUN; i++) {
        const float x = r->x[i] * across, y = r->y[i] * across, z = r->z[i] * upwards;
        const float rho = sqrtf(x * x + y * y) + 1e-6f, up = fabsf(z);
        const float out = (r->nx[i] * x + r->ny[i] * y) / rho,
                    along = (r->ny[i] * x - r->nx[i] * y) / rho, nz = r->nz[i];
        /* Points fade towards the edge, and the many far ones count less each. */
        const float weight = clamp(4 * (1 - (rho > up ? rho : up)), 0, 1) / (rho + 0.15f),
                    flat = weight * (1 - r->thickness[i]);
        r->values[0][i] = weight;
        r->values[1][i] = flat * nz * nz;
        r->values[2][i] = flat * (out * out - along * along);
        r->values[3][i] = flat * 2 * out * along;
        r->values[4][i] = weight * 2 * r->thickness[i];
        r->values[5][i] = flat * 2 * out * nz;
        r->values[6][i] = flat * 2 * along * nz;
        r->values[7][i] = weight * 2 * (1 - r->breadth[i]);
        const float sector = clamp(azimuth(x, y) * sectors, 0, sectors - 1e-4f),
                    ring = clamp(sqrtf(rho) * (rings + 0.6f) - 1.1f, 0, rings - 1.0001f),
                    slab =
                        clamp((z / sqrtf(up + 0.02f) + 1) * slabs / 2 - 0.5f, 0, slabs - 1.0001f);
        const int32_t a = (int32_t)sector, b = (int32_t)ring, c = (int32_t)slab;
        r->beyond[0][i] = sector - (float)a;
        r->beyond[1][i] = ring - (float)b;
        r->beyond[2][i] = slab - (float)c;
        r->first[i] = (a * ring_count + b) * slab_count + c;
    }
}

INLINE void spread(cell *cells, const run *r, size_t count, const state *s)
{
    const size_t slabs = s->slabs, sector = s->rings * slabs;
    for (size_t i = 0; i < count; i++) {
        const cell all = {r->values[0][i], r->values[1][i], r->values[2][i], r->values[3][i],
                          r->values[4][i], r->values[5][i], r->values[6][i], r->values[7][i]};
        const cell later = all * r->beyond[0][i], sides[] = {all - later, later};
        for (size_t k = 0; k < 2; k++) {
            const cell outer = sides[k] * r->beyond[1][i], inner = sides[k] - outer;
            const cell inner_top = inner * r->beyond[2][i], outer_top = outer * r->beyond[2][i];
            cell *at = cells + r->first[i] + k * sector;
            at[0] += inner - inner_top, at[1] += inner_top;
            at[slabs] += outer - outer_top, at[slabs + 1] += outer_top;
        }
    }
}

/* `cells` has one sector more than the circle, which is then folded onto the first. */
TP_CLONED static void bin_patch(float *out, cell *cells, const state *s,
                                const tp_patch_point *points, size_t count)
{
    const size_t sector = s->rings * s->slabs, total = s->sectors * sector;
    memset(cells, 0, (total + sector) * sizeof *cells);
    for (size_t first = 0; first < count; first += RUN) {
        run r;
        for (size_t i = 0; i < RUN; i++) {
            const tp_patch_point *p = &points[TP_MIN(first + i, count - 1)];
            r.x[i] = p->at.x, r.y[i] = p->at.y, r.z[i] = p->at.z;
            r.nx[i] = p->shape.normal.x, r.ny[i] = p->shape.normal.y, r.nz[i] = p->shape.normal.z;
            r.thickness[i] = p->shape.thickness, r.breadth[i] = p->shape.breadth;
        }
        measure(&r, s);
        spread(cells, &r, TP_MIN(RUN, count - first), s);
    }
    for (size_t i = 0; i < sector; i++)
        cells[i] += cells[total + i];
    /* A whole vector is stored while there is room; the next cell overwrites what is not wanted. */
    const float half_full = (float)s->half_full;
    const size_t channels = s->channels;
    for (size_t i = 0; i < total; i++) {
        const cell mean = cells[i] * (1 / (cells[i][0] + half_full));
        if (i * channels + LANES <= total * channels)
            *(cell *)(out + i * channels) = mean;
        else
            for (size_t k = 0; k < channels; k++)
                out[i * channels + k] = mean[k];
    }
}

static tp_status declare(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    const state *s = b->state;
    b->shape = TP_SHAPE(s->sectors, s->rings * s->slabs * s->channels);
    b->per_shard[0] = b->per_shard[1] = PATCHES_PER_SHARD;
    return TP_OK;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    const tp_patches patches = feed->patches;
    cell *cells = tp_tape_alloc(tape, (s->sectors + 1) * s->rings * s->slabs, sizeof *cells);
    tp_tensor *out = tp_tensor_new(tape, tp_batch_of(patches.count, b->shape));
    for (size_t i = 0; out && i < patches.count; i++) {
        const tp_patch_point *points = patches.points + i * patches.size;
        bin_patch(out->data + i * tp_shape_count(b->shape), cells, s, points,
                  tp_distinct_points(points, patches.size));
    }
    return out;
}

#define TP_SETTINGS state
static const tp_key KEYS[] = {
    TP_WHOLE(sectors, "16", 2, 360, "Cells round the upright axis, anticlockwise from x."),
    TP_WHOLE(rings, "5", 2, 64, "Cells outwards from it, even in the root of the distance."),
    TP_WHOLE(slabs, "6", 2, 64, "Cells along it, likewise."),
    TP_WHOLE(channels, "5", 1, LANES,
             "The first so many of: occupancy; how level the surfaces are; two for the way that "
             "walls face; roughness; two for the way that slopes face; and how like a line."),
    TP_NUMBER(radius, "1", 1e-3, 1000, "The cylinder's radius, in patch units."),
    TP_NUMBER(height, "1", 1e-3, 1000, "From its centre to its top."),
    TP_NUMBER(half_full, "0.7", 1e-3, 1000, "The weight of points that makes a cell half full."),
    {0}};

const tp_block_kind tp_ring_cells_types[] = {
    {"ring_cells",
     "The ring network's input: a cylinder of cells that are finer towards its centre, and share "
     "each point linearly. [sectors, rings × slabs × channels].",
     0, 0, declare, forward, TP_WITH_KEYS(KEYS, state)},
    {0},
};
