/* The mean point of each voxel that a segment's points fall in, apart for each slice of its
 * progress. Sums are integers, so the order of the points does not matter. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_VOXEL_MEANS_H
#define TP_REGISTRATION_TASKS_CORRECT_VOXEL_MEANS_H

#include "geometry/thin.h"
#include "geometry/voxel_map.h"

#define TP_SURVEY_VOXEL_M 0.2f
enum { TP_MOST_SLICES = 32 };

typedef struct tp_voxel_sum tp_voxel_sum;

/* A zeroed one is empty. */
typedef struct {
    tp_voxel_map map;
    tp_voxel_sum *at; /* by the voxels' numbers */
    size_t capacity;
} tp_voxel_sums;

typedef struct {
    tp_points points;                  /* slice by slice */
    float *slices;                     /* the mean of each one's `slice` */
    size_t starts[TP_MOST_SLICES + 1]; /* of each slice among them */
} tp_voxel_means;

/* `point` is within 3 km of the origin. `slice` is below TP_MOST_SLICES, with a fraction. */
tp_status tp_voxel_sums_add(tp_voxel_sums *sums, tp_vec3d point, double slice, tp_context *ctx);
size_t tp_voxel_sums_bytes(const tp_voxel_sums *sums);
void tp_voxel_sums_free(tp_voxel_sums *sums);

/* Frees the sums. */
tp_status tp_voxel_sums_finish(tp_voxel_means *means, tp_arena *arena, tp_voxel_sums *sums,
                               tp_context *ctx);

#endif
