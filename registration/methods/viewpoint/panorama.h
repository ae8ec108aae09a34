/* Panoramic range images: each pixel holds the least range of the points in its direction. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_PANORAMA_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_PANORAMA_H

#include "registration/methods/viewpoint/frame.h"

#define TP_PANORAMA_REACH_M 100.0f
enum { TP_PANORAMA_LEVELS = 4 };

/* Rows rise from straight down to straight up. The columns, twice as many, run anticlockwise from
 * the direction of -x. A pixel without a point is 0. */
typedef struct {
    float *ranges;
    size_t rows;
} tp_panorama;

static inline size_t tp_panorama_pixels(size_t rows)
{
    return 2 * rows * rows;
}

/* The pixel in that direction. */
size_t tp_panorama_pixel(size_t rows, tp_vec3 direction);

/* The points of one level, by rows of square buckets. */
typedef struct {
    float *x, *y, *z;
    uint32_t *starts;
    float bucket_m, reach_m;
    size_t across;
} tp_backdrop_level;

/* Points made ready to be looked at from many places. The farther they are, the coarser the level
 * that they are taken from, so that an image costs a tenth of what all the points would. */
typedef struct {
    tp_backdrop_level levels[TP_PANORAMA_LEVELS];
    float half_m;
} tp_backdrop;

/* The points should lie within `half_m` of zero in x and y. */
tp_status tp_backdrop_build(tp_backdrop *backdrop, tp_arena *arena, tp_points points, float half_m,
                            tp_context *ctx);
/* The same with one level, which has every point. */
tp_status tp_backdrop_build_whole(tp_backdrop *backdrop, tp_arena *arena, tp_points points,
                                  float half_m, tp_context *ctx);
void tp_panorama_clear(tp_panorama image);

/* A point marks one pixel, as in the paper; or all that its voxel covers, which near by are many.
 */
typedef enum { TP_DRAW_DOTS = 1, TP_DRAW_BLOTS = 2, TP_DRAW_BOTH = 3 } tp_brush;
#define TP_BLOT_RADIUS_M 0.4f

/* These add the points to those that the image shows. Blots alone add only the near ones. */
void tp_panorama_draw(tp_panorama image, const tp_backdrop *backdrop, tp_viewpoint viewpoint,
                      tp_brush brush);
void tp_panorama_dot(tp_panorama image, tp_points points, tp_viewpoint viewpoint);

#endif
