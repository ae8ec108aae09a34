/* Seeks a street-level scan among the viewpoints of an airborne map, and judges what it finds. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SEARCH_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SEARCH_H

#include "layers/verdict_model.h"
#include "registration/tasks/locate/airborne/details.h"
#include "registration/tasks/locate/locate.h"

/* The second is the paper's search with our last fit, and the third the paper alone. */
enum { TP_VIEWPOINT_AUTO, TP_VIEWPOINT_PUBLISHED, TP_VIEWPOINT_PAPER };

typedef struct {
    tp_dictionary dictionary;
    tp_surfels surfels;
    tp_verdict_model verdict;
} tp_airborne_map;

/* Borrows from the map. */
tp_status tp_airborne_map_open(tp_airborne_map *airborne, const tp_map *map, tp_context *ctx);

/* `scanner` is where the file says that it stood. With an arena, the location's details are a
 * tp_view_details in it. */
tp_status tp_search_viewpoints(tp_location *location, tp_arena *details, const tp_airborne_map *map,
                               const tp_cloud *cloud, tp_vec3d scanner,
                               const tp_locate_options *options, tp_context *ctx);

/* Where the paper's last step leaves a scan, before any last fit or verdict. */
typedef struct {
    bool has_pose; /* else the rest is zero */
    tp_pose T_map_scan;
    size_t points;     /* once denoised and thinned */
    size_t viewpoints; /* in the search area */
    double denoising_seconds, thinning_seconds, correlating_seconds;
    float profile[2 * TP_MOST_ROWS]; /* of the highest peak, as tp_lookup_profile gives it */
} tp_viewpoint_answer;

/* `finely` is as for tp_choose_as_published. The options' method is not read. */
tp_status tp_search_as_published(tp_viewpoint_answer *answer, const tp_airborne_map *map,
                                 const tp_cloud *cloud, tp_vec3d scanner,
                                 const tp_locate_options *options, bool finely, tp_context *ctx);

#endif
