/* Rigid coherent point drift (Myronenko and Song, 2010): the source's points are the centres of
 * equal Gaussians, and move together to make the target's points most likely. Every step compares
 * all pairs, so it suits some thousands of points. */
#ifndef TP_GEOMETRY_CPD_H
#define TP_GEOMETRY_CPD_H

#include "geometry/pose.h"
#include "geometry/thin.h"

typedef struct {
    bool planar;     /* ignore z: only turn about the vertical, and shift in x and y */
    double outliers; /* the share of the target that has no correspondence, from 0 to below 1 */
    double first_sigma_m; /* 0 takes it from the distances of all pairs, as published */
    size_t iterations;    /* at most */
    double settled_m;     /* stop once a step changes the points and sigma by less than this */
    double deadline_s;    /* stop once tp_seconds is past this; 0 for never */
} tp_cpd_settings;

/* Refines the pose in place. Points too few to fix a turn leave it as it is. */
tp_status tp_cpd(tp_pose *T_target_source, tp_points source, tp_points target,
                 tp_cpd_settings settings, tp_context *ctx);

#endif
