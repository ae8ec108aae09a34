#include "layers/point_inputs.h"

#include <string.h>

static const float UNIT_M = 1.5f; /* about a point's distance from the centre */

/* A vector of the ground plane, as a complex number. */
typedef struct {
    float x, y;
} planar;

static planar squared(planar a)
{
    return (planar){a.x * a.x - a.y * a.y, 2 * a.x * a.y};
}

/* `a` in the axes of `b`, times the length of b. */
static planar relative_to(planar a, planar b)
{
    return (planar){a.x * b.x + a.y * b.y, a.y * b.x - a.x * b.y};
}

static void add_scaled(planar *sum, planar a, float scale)
{
    sum->x += scale * a.x, sum->y += scale * a.y;
}

/* Directions that turn with the patch give each point a bearing. An axis has no sign, so it is
 * held at twice its angle. */
enum { RISE, UPRIGHT, LONG_AXIS, WALL_AXIS, BEARINGS };

static void find_bearings(planar bearings[BEARINGS], const tp_patch_point *points, size_t count)
{
    /* A weak direction fades, where a principal axis would jump. */
    const float HALF_STRENGTH = 0.15f;
    memset(bearings, 0, BEARINGS * sizeof *bearings);
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = tp_scale(points[i].at, 1 / UNIT_M), n = points[i].shape.normal;
        planar u = {p.x, p.y};
        add_scaled(&bearings[RISE], u, p.z);
        add_scaled(&bearings[UPRIGHT], u, 1 - n.z * n.z);
        add_scaled(&bearings[LONG_AXIS], squared(u), 0.5f);
        add_scaled(&bearings[WALL_AXIS], squared((planar){n.x, n.y}), 1);
    }
    for (planar *b = bearings; b < bearings + BEARINGS; b++) {
        float scale = 1 / (hypotf(b->x, b->y) + HALF_STRENGTH * (float)count);
        *b = (planar){b->x * scale, b->y * scale};
    }
}

static void write_invariants(float *out, const tp_patch_point *point,
                             const planar bearings[BEARINGS])
{
    const float SMALLEST_RADIUS = 1e-4f;
    tp_vec3 p = tp_scale(point->at, 1 / UNIT_M), n = point->shape.normal;
    float radius = sqrtf(p.x * p.x + p.y * p.y), inverse = 1 / (radius + SMALLEST_RADIUS);
    planar u = {p.x, p.y}, outward = {p.x * inverse, p.y * inverse};
    planar facing = relative_to((planar){n.x, n.y}, outward);
    planar doubled = relative_to(u, (planar){outward.x, -outward.y});
    /* Each is brought to about zero mean and unit spread. */
    const float own[] = {2 * (radius - 1),
                         2 * p.z,
                         2 * fabsf(n.z) - 1,
                         2 * facing.x * facing.x - 0.5f,
                         3 * facing.x * facing.y,
                         3 * facing.x * n.z,
                         4 * point->shape.thickness - 1,
                         4 * point->shape.breadth - 3};
    memcpy(out, own, sizeof own);
    out += TP_COUNT(own);
    for (size_t k = 0; k < BEARINGS; k++) {
        planar seen = relative_to(k < LONG_AXIS ? u : doubled, bearings[k]);
        *out++ = 2 * seen.x;
        *out++ = 2 * seen.y;
    }
}

void tp_write_invariants(float *out, size_t width, tp_patches patch, size_t count)
{
    planar bearings[BEARINGS];
    find_bearings(bearings, patch.points, patch.size);
    for (size_t i = 0; i < count; i++)
        write_invariants(out + i * width, &patch.points[i], bearings);
}

tp_covariance tp_patch_scatter(tp_patches patches, size_t index)
{
    tp_covariance c = {0};
    for (size_t i = index * patches.size; i < (index + 1) * patches.size; i++)
        tp_covariance_add(&c, tp_widen(patches.points[i].at), 1 / (double)patches.size);
    return c;
}

tp_eigen tp_scatter_axes(tp_covariance scatter)
{
    const tp_covariance c = scatter;
    return tp_eigen_symmetric(
        (tp_small_matrix){{{c.xx, c.xy, c.xz}, {c.xy, c.yy, c.yz}, {c.xz, c.yz, c.zz}}}, 3);
}

tp_tensor *tp_patch_summaries(tp_tape *tape, tp_patches patches)
{
    TP_EXPECT(tape, patches.cell_counts, "summary: the patches are not cells");
    /* Each is brought to about zero mean and unit spread. */
    const double TYPICAL_SPREADS_M[] = {0.3, 0.9, 1.4}, TYPICAL_COUNT = 200;
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(patches.count, TP_SUMMARY_INPUTS));
    for (size_t i = 0; out && i < patches.count; i++) {
        float *row = out->data + i * TP_SUMMARY_INPUTS;
        tp_eigen axes = tp_scatter_axes(tp_patch_scatter(patches, i));
        for (size_t k = 0; k < 3; k++)
            row[k] = (float)(4 * (sqrt(fmax(axes.values[k], 0)) - TYPICAL_SPREADS_M[k]));
        row[3] = (float)(2 * log((double)(patches.cell_counts[i] + 1) / TYPICAL_COUNT));
    }
    return out;
}
