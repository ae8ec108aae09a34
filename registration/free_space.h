/* The space that a scan saw to be empty: that between its scanner and its points.
 *
 * A file's origin need not be the scanner, so the scanner is taken to be where the scan hides
 * least of itself. For a merged cloud that is merely a good vantage point, which serves as well:
 * what stood between it and the nearest surfaces would have been scanned. */
#ifndef TP_REGISTRATION_FREE_SPACE_H
#define TP_REGISTRATION_FREE_SPACE_H

#include "geometry/surface.h"

typedef struct {
    tp_vec3 scanner;
    float *clear_m; /* per direction: how far it is surely empty; 0 if nothing was seen there */
} tp_free_space;

/* `points` is the levelled scan, at its own density, and `surface` the same thinned. */
tp_status tp_free_space_build(tp_free_space *space, tp_arena *arena, tp_points points,
                              const tp_surface *surface, float voxel_m, tp_context *ctx);
/* The same from a vantage point that is known. */
tp_status tp_free_space_seen_from(tp_free_space *space, tp_arena *arena, tp_points points,
                                  tp_vec3 scanner, tp_context *ctx);
/* How far in front of what the scan saw the point lies; not positive if it is not in front. */
float tp_free_space_depth(const tp_free_space *space, tp_vec3 point);

#endif
