#include "geometry/level.h"

#include "core/statistics.h"
#include "geometry/eigen.h"

enum { SAMPLE = 2000, SEEDS = 100, MODES = 3 };
static const float PARALLEL = 0.97f, SQUARE = 0.2f, DISTINCT = 0.94f; /* cosines */

typedef struct {
    tp_vec3 points[SAMPLE], normals[SAMPLE]; /* the normals of flat places only */
    tp_vec3 flat_points[SAMPLE], centre;
    size_t count, flat;
} sample;

static void draw_sample(sample *s, const tp_surface *surface)
{
    s->count = TP_MIN(surface->points.count, SAMPLE);
    s->flat = 0;
    s->centre = (tp_vec3){0, 0, 0};
    for (size_t i = 0; i < s->count; i++) {
        size_t index = surface->tree.order[i * surface->points.count / s->count];
        s->points[i] = surface->points.at[index];
        s->centre = tp_add(s->centre, tp_scale(s->points[i], 1 / (float)s->count));
        if (tp_is_flat(surface->shapes[index])) {
            s->flat_points[s->flat] = s->points[i];
            s->normals[s->flat++] = surface->shapes[index].normal;
        }
    }
}

static tp_vec3 flattest_axis(const sample *s)
{
    tp_covariance c = {0};
    for (size_t i = 0; i < s->count; i++) { /* weighted so that far strays count no more */
        tp_vec3d offset = tp_widen(tp_sub(s->points[i], s->centre));
        tp_covariance_add(&c, offset, 1 / (tp_lengthd(offset) + 1e-9));
    }
    double values[3];
    return tp_narrow(tp_least_axis(values, c));
}

static bool is_new(tp_vec3 axis, const tp_vec3 *known, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fabsf(tp_dot(axis, known[i])) > DISTINCT)
            return false;
    return true;
}

/* Adds the commonest normal that is not yet among the modes. */
static bool add_mode(tp_vec3 *modes, size_t count, const sample *s)
{
    size_t most = 0;
    for (size_t seed = 0; seed < s->flat; seed += 1 + s->flat / SEEDS) {
        size_t votes = 0;
        for (size_t i = 0; i < s->flat; i++)
            votes += fabsf(tp_dot(s->normals[seed], s->normals[i])) > PARALLEL;
        if (votes > most && is_new(s->normals[seed], modes, count))
            most = votes, modes[count] = s->normals[seed];
    }
    return most > 0;
}

/* Turns the axis towards the normals that are nearly along it, and away from those nearly across.
 */
static tp_vec3 settle(tp_vec3 axis, const sample *s)
{
    for (int round = 0; round < 4; round++) {
        tp_covariance c = {0};
        tp_covariance_add(&c, tp_widen(axis), -1 - 0.01 * (double)s->flat);
        for (size_t i = 0; i < s->flat; i++) {
            float cosine = fabsf(tp_dot(axis, s->normals[i]));
            if (cosine > PARALLEL || cosine < SQUARE)
                tp_covariance_add(&c, tp_widen(s->normals[i]), cosine > PARALLEL ? -1 : 1);
        }
        double values[3];
        axis = tp_narrow(tp_least_axis(values, c));
    }
    return axis;
}

/* Points the axis up, and returns the scan's mean distance from its middle along it. */
static float orient(tp_vec3 *axis, const sample *s)
{
    float spread = 0, skew = 0, level_height = 0, level_count = 0;
    for (size_t i = 0; i < s->count; i++) {
        float height = tp_dot(*axis, tp_sub(s->points[i], s->centre));
        spread += fabsf(height) / (float)s->count;
        skew += height > 0 ? -1 : 1; /* most points lie below the mean */
    }
    for (size_t i = 0; i < s->flat; i++)
        if (fabsf(tp_dot(*axis, s->normals[i])) > PARALLEL) {
            level_height += tp_dot(*axis, tp_sub(s->flat_points[i], s->centre));
            level_count++;
        }
    if (level_count > 20 ? level_height > 0 : skew < 0)
        *axis = tp_scale(*axis, -1);
    return spread;
}

static size_t find_ups(tp_vec3 ups[TP_UP_CANDIDATES], const tp_surface *surface)
{
    sample s;
    draw_sample(&s, surface);
    tp_vec3 axes[MODES + 2];
    size_t count = 0, kept = 0;
    while (count < MODES && add_mode(axes, count, &s))
        count++;
    tp_vec3 between = count > 1 ? tp_cross(axes[0], axes[1]) : (tp_vec3){0, 0, 0};
    if (tp_length(between) > 0.5f) /* two walls, where no ground was seen */
        axes[count++] = tp_scale(between, 1 / tp_length(between));
    axes[count++] = flattest_axis(&s);

    tp_ranked ranked[MODES + 2];
    for (uint32_t i = 0; i < count; i++) {
        axes[i] = settle(axes[i], &s);
        ranked[i] = (tp_ranked){orient(&axes[i], &s), i};
    }
    tp_sort_ranked(ranked, count);
    for (size_t i = 0; i < count && kept < TP_UP_CANDIDATES; i++)
        if (is_new(axes[ranked[i].item], ups, kept))
            ups[kept++] = axes[ranked[i].item];
    return kept;
}

tp_levelling tp_find_levelling(const tp_surface *surface)
{
    tp_levelling found = {.ups = {{0, 0, 1}}, .count = 1};
    if (surface->points.count >= TP_SHAPE_NEIGHBOURS)
        found.count = find_ups(found.ups, surface);
    for (size_t i = 0; i < found.count; i++) {
        found.may_be_level |= fabsf(found.ups[i].z) > TP_LEVEL_COSINE;
        found.may_be_upright |= fabsf(found.ups[i].z) > TP_UPRIGHT_COSINE;
    }
    return found;
}

tp_status tp_find_levelling_of(tp_levelling *levelling, tp_points points, float voxel_m,
                               tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_surface surface;
    tp_status status = tp_thin(&points, &scratch, points, voxel_m, ctx);
    if (status == TP_OK)
        status = tp_surface_build(&surface, &scratch, points, ctx);
    if (status == TP_OK)
        *levelling = tp_find_levelling(&surface);
    tp_arena_free(&scratch);
    return status;
}

tp_pose tp_pose_levelling(tp_vec3 up)
{
    double sine = hypotf(up.x, up.y), angle = atan2(sine, up.z);
    tp_vec3d axis = sine > 1e-9 ? (tp_vec3d){up.y / sine, -up.x / sine, 0} : (tp_vec3d){1, 0, 0};
    return tp_pose_from_vector(tp_scaled(axis, angle), (tp_vec3d){0, 0, 0});
}
