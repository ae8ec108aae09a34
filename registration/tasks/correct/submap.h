/* What one segment saw, reduced to what matching needs. Coordinates are floats about its origin. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_SUBMAP_H
#define TP_REGISTRATION_TASKS_CORRECT_SUBMAP_H

#include "geometry/kdtree.h"
#include "registration/methods/bsc/bsc.h"
#include "registration/tasks/correct/curve.h"
#include "registration/tasks/correct/route/route.h"
#include "registration/tasks/correct/voxel_means.h"

/* A point, with when and whence it was seen, so that the correction can move it. */
typedef struct {
    tp_vec3 at;
    tp_vec3 arm;      /* from the vehicle */
    float progress_m; /* since the submap's start */
} tp_submap_point;

/* Upright planes are classed by the way they face. */
enum {
    TP_SURFEL_LEVEL,
    TP_SURFEL_POLE,
    TP_SURFEL_UPRIGHT,
    TP_SURFEL_CLASSES = TP_SURFEL_UPRIGHT + 8
};

/* A small piece of a plane or of a pole. */
typedef struct {
    tp_submap_point seen;
    tp_vec3 axis;    /* a plane's normal, towards the vehicle; a pole's direction, upwards */
    float spread_m2; /* the variance of its points off the plane or the pole's line */
    uint8_t class;
    bool sided; /* the vehicle was plainly on the normal's side */
} tp_surfel;

typedef struct {
    tp_submap_point seen;
    tp_bsc descriptor;
    uint64_t word; /* its one bit, as tp_bsc_vocabulary_nearest gives it */
} tp_survey_keypoint;

/* A zeroed submap is empty. */
typedef struct {
    tp_vec3d origin;
    double start_m, slice_m; /* of progress */
    size_t slice_count;
    tp_surfel *surfels; /* in random order */
    tp_survey_keypoint *keypoints;
    size_t surfel_count, keypoint_count;

    /* Where tp_submap_move last put the surfels. */
    tp_vec3 *moved;
    tp_kdtree tree;
    tp_arena moved_arena;
} tp_submap;

/* These two fill a submap whose origin and slices are set. */
tp_status tp_submap_find_surfels(tp_submap *submap, const tp_voxel_means *means,
                                 const tp_survey_route *route, tp_context *ctx);
tp_status tp_submap_find_keypoints(tp_submap *submap, const tp_voxel_means *means,
                                   const tp_survey_route *route, tp_context *ctx);
tp_status tp_submap_move(tp_submap *submap, const tp_curve *curve, tp_context *ctx);
void tp_submap_free(tp_submap *submap);

/* Of a point whose mean slice is given. */
tp_submap_point tp_submap_point_of(const tp_submap *submap, tp_vec3 at, double slice,
                                   const tp_survey_route *route);

static inline tp_vec3 tp_submap_point_moved(const tp_submap_point *seen, const tp_submap *submap,
                                            const tp_curve *curve)
{
    tp_nudge nudge = tp_curve_at(curve, submap->start_m + seen->progress_m);
    return tp_add(seen->at, tp_narrow(tp_nudge_offset(nudge, tp_widen(seen->arm))));
}

/* Added to a point of `from`, this gives it about the origin of `to`. */
static inline tp_vec3 tp_submap_offset(const tp_submap *to, const tp_submap *from)
{
    return tp_narrow(tp_subd(from->origin, to->origin));
}

#endif
