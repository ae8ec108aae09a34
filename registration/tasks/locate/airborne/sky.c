#include "registration/tasks/locate/airborne/sky.h"

enum { ROWS = 90, COLUMNS = 2 * ROWS, HORIZON = ROWS / 2, TOP_MARGIN = 1 };
enum { FARTHEST_PIXELS = 20 }; /* so many show that the scanner reaches as far as they are */
static float find_reach(const float *ranges)
{
    size_t counts[(size_t)TP_PANORAMA_REACH_M + 1] = {0}, metres = TP_COUNT(counts) - 1;
    for (size_t i = HORIZON * COLUMNS; i < ROWS * COLUMNS; i++)
        counts[(size_t)ranges[i]]++;
    for (size_t beyond = counts[metres]; metres > 0 && beyond < FARTHEST_PIXELS;)
        beyond += counts[--metres];
    return (float)metres;
}

/* An empty pixel is sky if it lies above the skyline, in a row and a column that were scanned.
 * Below the skyline it may be a window, or water. */
static void mark_sky(float *ranges)
{
    size_t skyline[COLUMNS] = {0}, top = 0;
    for (size_t i = 0; i < ROWS * COLUMNS; i++) {
        if (ranges[i] == 0)
            continue;
        const size_t row = i / COLUMNS,
                     blot = (size_t)(TP_BLOT_RADIUS_M * ROWS / (float)M_PI / ranges[i] + 0.5f);
        skyline[i % COLUMNS] = row + 1;
        top = TP_MAX(top + blot + TOP_MARGIN, row) - blot - TOP_MARGIN;
    }
    for (size_t column = 0; column < COLUMNS; column++)
        for (size_t row = TP_MAX(skyline[column], HORIZON); skyline[column] && row < top; row++)
            ranges[row * COLUMNS + column] = INFINITY;
}

static size_t pixel_of(tp_vec3 offset, float range)
{
    (void)range;
    return tp_panorama_pixel(ROWS, offset);
}

tp_status tp_visibility_with_sky(tp_visibility_map *space, tp_arena *arena,
                                 const tp_backdrop *backdrop, tp_context *ctx)
{
    float *ranges = TP_NEW_ZEROED(arena, float, tp_panorama_pixels(ROWS));
    if (!ranges)
        return TP_FAIL_MEMORY(ctx);
    tp_panorama_draw((tp_panorama){ranges, ROWS}, backdrop, (tp_viewpoint){.up = {0, 0, 1}},
                     TP_DRAW_BOTH);
    const float reach_m = find_reach(ranges);
    mark_sky(ranges);
    *space = (tp_visibility_map){{0, 0, 0}, ROWS, COLUMNS, .pixel_of = pixel_of};
    return tp_visibility_fill(space, arena, ranges, reach_m, ctx);
}
