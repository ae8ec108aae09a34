/* Takes points from one coordinate system to another. docs/reference/formats.md says what becomes
 * of z.
 */
#ifndef TP_DATASETS_CRS_REPROJECT_H
#define TP_DATASETS_CRS_REPROJECT_H

#include "datasets/crs/system.h"

typedef struct tp_reprojection tp_reprojection;

/* `result` is `to`, with the vertical system of `from` where heights stay as they are. The best
 * datum shift that PROJ knows for the points' place must be at hand, or else one whose stated
 * accuracy is within `accepted_m`. Free it whatever this returns. */
tp_status tp_reprojection_open(tp_reprojection **reprojection, tp_coordinate_system *result,
                               const tp_coordinate_system *from, const tp_coordinate_system *to,
                               double accepted_m, const char *path, tp_arena *arena,
                               tp_context *ctx);
/* The first call that has points chooses the datum shift for their place. */
tp_status tp_reprojection_prepare(tp_reprojection *reprojection, const tp_vec3d *points,
                                  size_t count, tp_context *ctx);
/* In place, after that. Fails on a point that has no place in `to`. */
tp_status tp_reproject(tp_reprojection *reprojection, tp_vec3d *points, size_t count,
                       tp_context *ctx);
/* The direction at `point`, before it is reprojected, as it lies in the new system. */
tp_vec3d tp_reproject_direction(tp_reprojection *reprojection, tp_vec3d point, tp_vec3d direction);

typedef struct {
    char name[4 * TP_NAME_SIZE]; /* "" where both systems have one datum */
    double accuracy_m;           /* NaN if it is not stated */
} tp_datum_shift;

/* The shift that was used. Warns if it is no better than 0.1 m. */
tp_datum_shift tp_reprojection_report(const tp_reprojection *reprojection, tp_context *ctx);
void tp_reprojection_free(tp_reprojection *reprojection);

#endif
