#include "geometry/plan/slice.h"

/* `slicing.count` for a height in no slice. */
static size_t slice_of(tp_slicing slicing, float height_m)
{
    float steps = (height_m - slicing.bottom_m) / slicing.interval_m;
    if (!(steps >= 0 && steps < (float)slicing.count))
        return slicing.count;
    size_t k = (size_t)steps;
    return (steps - (float)k) * slicing.interval_m <= slicing.thickness_m ? k : slicing.count;
}

tp_status tp_slice(tp_points *slices, tp_arena *arena, tp_points points, const float *heights,
                   tp_slicing slicing, tp_context *ctx)
{
    for (size_t k = 0; k < slicing.count; k++)
        slices[k].count = 0;
    for (size_t i = 0; i < points.count; i++) {
        size_t k = slice_of(slicing, heights ? heights[i] : points.at[i].z);
        if (k < slicing.count)
            slices[k].count++;
    }
    for (size_t k = 0; k < slicing.count; k++)
        slices[k] = (tp_points){TP_NEW(arena, tp_vec3, slices[k].count), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++) {
        size_t k = slice_of(slicing, heights ? heights[i] : points.at[i].z);
        if (k < slicing.count)
            slices[k].at[slices[k].count++] = points.at[i];
    }
    return TP_OK;
}
