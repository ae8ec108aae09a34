/* What a report shows of one search. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DETAILS_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DETAILS_H

#include "registration/tasks/locate/airborne/lookup.h"
#include "registration/tasks/locate/airborne/surfels.h"

enum { TP_MOST_DETAILED_SCANS = 100 };

typedef struct {
    /* The best of the viewpoints in each pixel, from the bottom row up; NaN where there is none. */
    float *peaks, *key_distances; /* the second is NULL if no key was used */
    size_t rows, columns;
    tp_map_area area;

    /* From the viewpoint nearest to the pose, and from the scanner, both at the map's heading. */
    tp_panorama of_map, of_scan;
    double apart_m;
} tp_view_details;

/* Everything is put in the arena. */
tp_status tp_view_details_make(tp_view_details *details, tp_arena *arena, const tp_lookup *lookup,
                               const tp_surfels *surfels, const tp_station *station,
                               const tp_pose *T_map_station, tp_context *ctx);

#endif
