/* Whether coordinates can be taken for metres on the ground, and whether two files share a frame.
 */
#ifndef TP_DATASETS_CRS_CHECKS_H
#define TP_DATASETS_CRS_CHECKS_H

#include "datasets/crs/system.h"

/* Fails where the projection stretches lengths by more than 0.5 % at this point, which is in the
 * system's units, and warns from 0.2 % on. */
tp_status tp_check_ground_scale(const tp_coordinate_system *system, tp_vec3d point,
                                const char *path, tp_context *ctx);

/* Units play no part. A file that names no system, or a local one, is like any other. */
typedef enum { TP_SYSTEMS_ALIKE, TP_SYSTEMS_IN_DOUBT, TP_SYSTEMS_UNLIKE } tp_system_agreement;
tp_system_agreement tp_compare_systems(const tp_coordinate_system *a,
                                       const tp_coordinate_system *b);

/* The frame of files whose coordinates are used together, such as a map's tiles. Zero it first. */
typedef struct {
    tp_coordinate_system system; /* of the first file that names one; until then, its units */
    const char *path;
    const char *last_crs, *last_vertical_crs; /* another wording that has passed */
} tp_common_frame;

/* Fails on a file in another system, and on a geocentric one, whose z is no height. */
tp_status tp_join_frame(tp_common_frame *frame, const tp_coordinate_system *system,
                        const char *path, tp_arena *arena, tp_context *ctx);

#endif
