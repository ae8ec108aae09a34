/* Registers a scan to the map around one station, with the ICP and the verdict of any pair. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_SITE_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_SITE_H

#include "registration/pipeline/pipeline.h"
#include "registration/tasks/locate/mobile/query.h"

typedef struct {
    tp_vec3d station;       /* around which the map was cut out */
    tp_registration result; /* its T_target_source is a T_map_scan */
    bool from_start;        /* ICP from the start led to that pose too */
} tp_site;

/* The start competes with the poses that descriptors suggest around it. It may be off by a metre
 * or so. */
tp_status tp_site_register(tp_site *site, tp_query *query, const tp_pose *start, tp_context *ctx);

/* Whether the site held enough of the map to weigh that pose too. */
bool tp_site_covers(const tp_site *site, const tp_query *query, const tp_pose *T_map_scan);

#endif
