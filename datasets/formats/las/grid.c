/* LAS keeps coordinates as 32-bit multiples of a scale from an offset. */
#include "datasets/formats/las/plan.h"

static const double METRES_PER_DEGREE = 111320;
/* Rounding to the coarsest step moves a point by less than a millimetre, all three axes together.
 */
static const double USUAL_STEP_M = 1.14e-4, COARSEST_STEP_M = 1.14e-3;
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
    tp_unit unit = axis == 2 ? tp_vertical_unit(cloud) : cloud->unit;
    return unit.metres != 0 ? unit.metres : unit.name[0] ? METRES_PER_DEGREE : 1;
}

/* The fewest decimals that make a step no longer than `step`. */
static int decimals_for(double step)
{
    return (int)fmax(fmin(ceil(-log10(step) - 1e-9), MOST_DECIMALS), -MOST_DECIMALS);
}

static tp_status choose_axis(tp_las_header *header, size_t axis, const tp_writer *writer,
                             const tp_las_native *native, tp_context *ctx)
{
    const tp_summary *summary = writer->contents.summary;
    const tp_header *cloud = writer->contents.header;
    double metres = metres_per_unit(cloud, axis), size_m = 0;
    for (size_t k = 0; k < 3; k++)
        size_m = fmax(size_m,
                      tp_axisd(tp_subd(summary->max, summary->min), k) * metres_per_unit(cloud, k));
    int decimals = decimals_for(USUAL_STEP_M / metres);
    if (size_m > 0 && size_m < FEWEST_STEPS * pow(10, -decimals) * metres)
        decimals = TP_MIN(decimals_for(size_m / FEWEST_STEPS / metres),
                          decimals + MORE_DECIMALS_FOR_SMALL);
    if (native)
        decimals = TP_MAX(decimals, decimals_for(fabs(native->header.scale[axis])));

    double low = tp_axisd(summary->min, axis), high = tp_axisd(summary->max, axis);
    for (; decimals >= decimals_for(COARSEST_STEP_M / metres); decimals--) {
        header->scale[axis] = 1 / pow(10, decimals);
        double per_unit = pow(10, TP_MAX(decimals - 8, 0)); /* whole, unless a unit is too far */
        header->offset[axis] = rint((low / 2 + high / 2) * per_unit) / per_unit + 0.0; /* not -0 */
        if (set_bounds(header, axis, summary))
            return TP_OK;
    }
    return TP_FAIL_INPUT(
        ctx, "%s: not written: %c runs from %g to %g, too far for %s to keep millimetres",
        writer->path, "xyz"[axis], low, high, writer -> format -> name);
}

tp_status tp_las_plan_grid(tp_las_header *header, const tp_writer *writer,
                           const tp_las_native *native, tp_context *ctx)
{
    for (size_t axis = 0; axis < 3; axis++) {
        if (native && writer->contents.as_read) {
            header->scale[axis] = native->header.scale[axis];
            header->offset[axis] = native->header.offset[axis];
            if (set_bounds(header, axis, writer->contents.summary))
                continue;
        }
        TP_TRY(choose_axis(header, axis, writer, native, ctx));
    }
    return TP_OK;
}
