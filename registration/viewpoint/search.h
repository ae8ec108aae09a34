/* Seeks a street-level scan among the viewpoints of an airborne map, and judges what it finds. */
#ifndef TP_REGISTRATION_VIEWPOINT_SEARCH_H
#define TP_REGISTRATION_VIEWPOINT_SEARCH_H

#include "registration/locate.h"
#include "registration/viewpoint/details.h"

enum { TP_VIEWPOINT_AUTO, TP_VIEWPOINT_PUBLISHED };

typedef struct {
    tp_dictionary dictionary;
    tp_surfels surfels;
} tp_airborne_map;

/* `scanner` is where the file says that it stood. With an arena, the location's details are a
 * tp_view_details in it. */
tp_status tp_search_viewpoints(tp_location *location, tp_arena *details, const tp_airborne_map *map,
                               const tp_cloud *cloud, tp_vec3d scanner,
                               const tp_locate_options *options, tp_context *ctx);

#endif
