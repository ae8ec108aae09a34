/* The space that a scan saw to be empty: that between its scanner and its points.
 *
 * A file's origin need not be the scanner, so the scanner is taken to be where the scan hides
 * least of itself. For a merged cloud that is merely a good vantage point, which serves as well:
 * what stood between it and the nearest surfaces would have been scanned. */
#ifndef TP_REGISTRATION_PIPELINE_VISIBILITY_H
#define TP_REGISTRATION_PIPELINE_VISIBILITY_H

#include "geometry/surface.h"

/* A range image about the scanner, whose columns wrap round. */
typedef struct {
    tp_vec3 scanner;
    size_t rows, columns;
    size_t (*pixel_of)(tp_vec3 offset, float range); /* in that direction from the scanner */
    float *clear_m; /* how far each direction is surely empty; 0 if nothing was seen there */
} tp_visibility_map;

/* Sets `clear_m` from the nearest range in each pixel, or 0. An infinite one is sky, which is empty
 * as far as `sky_m`. */
tp_status tp_visibility_fill(tp_visibility_map *space, tp_arena *arena, const float *ranges,
                             float sky_m, tp_context *ctx);
/* `points` is the levelled scan, at its own density, and `surface` the same thinned. */
tp_status tp_visibility_build(tp_visibility_map *space, tp_arena *arena, tp_points points,
                              const tp_surface *surface, float voxel_m, tp_context *ctx);
/* The same from a vantage point that is known. */
tp_status tp_visibility_from(tp_visibility_map *space, tp_arena *arena, tp_points points,
                             tp_vec3 scanner, tp_context *ctx);
/* How far in front of what the scan saw the point lies; not positive if it is not in front. */
float tp_depth_in_free_space(const tp_visibility_map *space, tp_vec3 point);

#endif
