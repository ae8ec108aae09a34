/* LAS keeps coordinates as 32-bit multiples of a scale from an offset. */
#include "datasets/formats/las/plan.h"

static const double METRES_PER_DEGREE = 111320;
/* A little over 0.1 mm and 1 mm, so as to admit 1e-9 and 1e-8 degrees. */
static const double USUAL_STEP_M = 1.14e-4, COARSE_STEP_M = 1.14e-3;
static const double MOST_ERROR_M = 1e-3;
/* A small object gets at least this many steps across, down to the finest decimal. */
static const double FEWEST_STEPS = 1e5;
enum { MOST_DECIMALS = 12, MORE_DECIMALS_FOR_SMALL = 4 };

/* Sets the bounds as a reader will compute them, and returns whether they are on the grid. */
static bool set_bounds(tp_las_header *header, size_t axis, const tp_summary *summary)
{
    double low = tp_las_grid_index(header, axis, tp_axisd(summary->min, axis));
    double high = tp_las_grid_index(header, axis, tp_axisd(summary->max, axis));
    header->min[axis] = summary->count ? low * header->scale[axis] + header->offset[axis] : 0;
    header->max[axis] = summary->count ? high * header->scale[axis] + header->offset[axis] : 0;
    return !summary->count || (fmin(low, high) >= INT32_MIN && fmax(low, high) <= INT32_MAX);
}

static double metres_per_unit(const tp_header *cloud, size_t axis)
{
    tp_unit unit = axis == 2 ? tp_height_unit(&cloud->system) : cloud->system.unit;
    return unit.metres != 0 ? unit.metres : unit.name[0] ? METRES_PER_DEGREE : 1;
}

/* The fewest decimals that make a step no longer than `step`. */
static int decimals_for(double step)
{
    return (int)fmax(fmin(ceil(-log10(step) - 1e-9), MOST_DECIMALS), -MOST_DECIMALS);
}

static int wanted_decimals(size_t axis, const tp_contents *contents, const tp_las_native *native)
{
    tp_vec3d size = tp_subd(contents->summary->max, contents->summary->min);
    double metres = metres_per_unit(contents->header, axis), size_m = 0;
    for (size_t k = 0; k < 3; k++)
        size_m = fmax(size_m, tp_axisd(size, k) * metres_per_unit(contents->header, k));
    int decimals = decimals_for(USUAL_STEP_M / metres);
    if (size_m > 0 && size_m < FEWEST_STEPS * pow(10, -decimals) * metres)
        decimals = TP_MIN(decimals_for(size_m / FEWEST_STEPS / metres),
                          decimals + MORE_DECIMALS_FOR_SMALL);
    if (axis < 2 && tp_may_be_degrees(contents->summary, contents->header))
        decimals = TP_MAX(decimals, decimals_for(USUAL_STEP_M / METRES_PER_DEGREE));
    /* A step in degrees says nothing about one in metres. */
    const bool angles = native && fabs(native->header.scale[axis]) < 1e-6 && contents->relabelled &&
                        contents->moved && size_m > 10;
    return native && !angles ? TP_MAX(decimals, decimals_for(fabs(native->header.scale[axis])))
                             : decimals;
}

/* Returns the most that a point moves along the axis, in metres. */
static double choose_axis(tp_las_header *header, size_t axis, const tp_contents *contents,
                          const tp_las_native *native)
{
    const tp_summary *summary = contents->summary;
    double low = tp_axisd(summary->min, axis), high = tp_axisd(summary->max, axis);
    double metres = metres_per_unit(contents->header, axis);
    int coarse = decimals_for(COARSE_STEP_M / metres);
    for (int decimals = wanted_decimals(axis, contents, native); decimals >= coarse; decimals--) {
        header->scale[axis] = 1 / pow(10, decimals);
        double per_unit = pow(10, TP_MAX(decimals - 8, 0)); /* whole, unless a unit is too far */
        header->offset[axis] = rint((low / 2 + high / 2) * per_unit) / per_unit + 0.0; /* not -0 */
        if (set_bounds(header, axis, summary))
            return header->scale[axis] / 2 * metres;
    }
    /* One stray point at the origin of a national grid takes a cloud beyond any round step. */
    double tenths = pow(10, coarse + 1);
    header->scale[axis] = ceil((high - low) / 4.2e9 * tenths) / tenths;
    return set_bounds(header, axis, summary) ? header->scale[axis] / 2 * metres : INFINITY;
}

static bool keep_axis(tp_las_header *header, size_t axis, const tp_contents *contents,
                      const tp_las_native *native)
{
    if (!native || !contents->as_read)
        return false;
    header->scale[axis] = native->header.scale[axis];
    header->offset[axis] = native->header.offset[axis];
    return set_bounds(header, axis, contents->summary);
}

tp_status tp_las_plan_grid(tp_las_header *header, const tp_writer *writer,
                           const tp_las_native *native, tp_context *ctx)
{
    const tp_contents *contents = &writer->contents;
    double errors_m[3] = {0};
    size_t worst = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        if (!keep_axis(header, axis, contents, native))
            errors_m[axis] = choose_axis(header, axis, contents, native);
        worst = errors_m[axis] > errors_m[worst] ? axis : worst;
    }
    if (hypot(hypot(errors_m[0], errors_m[1]), errors_m[2]) < MOST_ERROR_M)
        return TP_OK;
    return TP_FAIL_INPUT(
        ctx, "%s: not written: %c runs from %g to %g, too far for %s to keep millimetres",
        writer->path, "xyz"[worst], tp_axisd(contents->summary->min, worst),
        tp_axisd(contents->summary->max, worst), writer -> format -> name);
}
