/* Where a scan was taken from, and which way is up. A file's origin need not be the scanner. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_SCANNER_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_SCANNER_H

#include "geometry/cloud.h"
#include "geometry/level.h"

enum { TP_MOST_STANCES = 2 * TP_UP_CANDIDATES };

/* One way in which the scanner may have stood. */
typedef struct {
    tp_pose T_station_points; /* from the cloud's stored points to a level frame at the scanner */
    bool as_stated;           /* at the file's place, and not at an estimate */
    bool overrules; /* at an estimate, although a scanner could have stood at the file's place */
} tp_stance;

/* The scanner at `stated`, in the cloud's frame, with z up. */
tp_stance tp_stated_stance(const tp_cloud *cloud, tp_vec3d stated);

/* The other stances that the scan's shape suggests, likeliest first: upright if it leans, and at a
 * place from which much more of it shows. */
tp_status tp_other_stances(tp_stance stances[TP_MOST_STANCES], size_t *count, const tp_cloud *cloud,
                           tp_vec3d stated, tp_context *ctx);

/* Every `stride`th of the cloud's stored points, moved, if it then lies within `reach_m`. */
tp_status tp_points_about(tp_points *moved, tp_arena *arena, const tp_cloud *cloud,
                          const tp_pose *T, size_t stride, float reach_m, tp_context *ctx);

#endif
