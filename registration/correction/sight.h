/* What one segment saw, reduced to what matching needs. Coordinates are floats about its origin. */
#ifndef TP_REGISTRATION_CORRECTION_SIGHT_H
#define TP_REGISTRATION_CORRECTION_SIGHT_H

#include "geometry/kdtree.h"
#include "registration/correction/bsc.h"
#include "registration/correction/curve.h"
#include "registration/correction/route.h"
#include "registration/correction/voxel_means.h"

/* A point, with when and whence it was seen, so that the correction can move it. */
typedef struct {
    tp_vec3 at;
    tp_vec3 arm;      /* from the vehicle */
    float progress_m; /* since the sight's start */
} tp_sighting;

/* Upright planes are classed by the way they face. */
enum {
    TP_SURFEL_LEVEL,
    TP_SURFEL_POLE,
    TP_SURFEL_UPRIGHT,
    TP_SURFEL_CLASSES = TP_SURFEL_UPRIGHT + 8
};

/* A small piece of a plane or of a pole. */
typedef struct {
    tp_sighting seen;
    tp_vec3 axis;    /* a plane's normal, towards the vehicle; a pole's direction, upwards */
    float spread_m2; /* the variance of its points off the plane or the pole's line */
    uint8_t class;
    bool sided; /* the vehicle was plainly on the normal's side */
} tp_surfel;

typedef struct {
    tp_sighting seen;
    tp_bsc descriptor;
    uint64_t word; /* its one bit, as tp_bsc_vocabulary_nearest gives it */
} tp_survey_keypoint;

/* A zeroed sight is empty. */
typedef struct {
    tp_vec3d origin;
    double start_m, slice_m; /* of progress */
    size_t slice_count;
    tp_surfel *surfels; /* in random order */
    tp_survey_keypoint *keypoints;
    size_t surfel_count, keypoint_count;

    /* Where tp_sight_move last put the surfels. */
    tp_vec3 *moved;
    tp_kdtree tree;
    tp_arena moved_arena;
} tp_sight;

/* These two fill a sight whose origin and slices are set. */
tp_status tp_sight_find_surfels(tp_sight *sight, const tp_voxel_means *means,
                                const tp_survey_route *route, tp_context *ctx);
tp_status tp_sight_find_keypoints(tp_sight *sight, const tp_voxel_means *means,
                                  const tp_survey_route *route, tp_context *ctx);
tp_status tp_sight_move(tp_sight *sight, const tp_curve *curve, tp_context *ctx);
void tp_sight_free(tp_sight *sight);

/* Of a point whose mean slice is given. */
tp_sighting tp_sighting_of(const tp_sight *sight, tp_vec3 at, double slice,
                           const tp_survey_route *route);

static inline tp_vec3 tp_sighting_moved(const tp_sighting *seen, const tp_sight *sight,
                                        const tp_curve *curve)
{
    tp_nudge nudge = tp_curve_at(curve, sight->start_m + seen->progress_m);
    return tp_add(seen->at, tp_narrow(tp_nudge_offset(nudge, tp_widen(seen->arm))));
}

/* Added to a point of `from`, this gives it about the origin of `to`. */
static inline tp_vec3 tp_sight_offset(const tp_sight *to, const tp_sight *from)
{
    return tp_narrow(tp_subd(from->origin, to->origin));
}

#endif
