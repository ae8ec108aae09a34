/* A street-level scan made ready to be sought in an airborne map. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_STATION_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_STATION_H

#include "geometry/surface.h"
#include "registration/methods/viewpoint/scanner.h"
#include "registration/pipeline/view.h"
#include "registration/tasks/locate/airborne/sky.h"

#define TP_STATION_VOXEL_M 0.5f
/* How far from the scanner a pose is refined and judged. */
#define TP_STATION_REACH_M 60.0f

/* Everything is in the station's frame: its origin is the scanner, and z is about up. */
typedef struct {
    tp_pose T_station_scan;
    const char *fault; /* why it cannot be sought, and the rest is unset; or NULL */
    size_t noise;      /* the points that denoising removed */
    float height_m;    /* of the scanner above the ground */
    tp_viewpoint viewpoint;
    double denoising_seconds, thinning_seconds;

    bool by_lot;
    tp_points points, voxels; /* denoised and thinned to the paper's size; and further */
    tp_kdtree tree;           /* of the voxels */
    tp_terrain terrain;
    tp_backdrop backdrop;
    tp_visibility_map visibility;

    /* Of the voxels within reach, each part in random order; and one of those for each coarse
     * voxel. */
    tp_sample fine, coarse;
} tp_station;

/* A `height_m` of 0 is measured. `by_lot` thins the points as the paper does. Everything is put in
 * the arena. */
tp_status tp_station_prepare(tp_station *station, tp_arena *arena, const tp_cloud *cloud,
                             const tp_stance *stance, double height_m, bool by_lot,
                             tp_context *ctx);

/* Whether the place is no higher above the ground than cars and people are, which come and go. */
bool tp_is_among_traffic(const tp_station *station, tp_vec3 place);

#endif
