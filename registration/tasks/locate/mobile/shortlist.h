/* The places in the whole map whose descriptors agree with a scan's. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_SHORTLIST_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_SHORTLIST_H

#include "registration/tasks/locate/mobile/query.h"

/* Describes the scan's keypoints. The poses may be off by a metre or two, and a few degrees. */
tp_status tp_shortlist(tp_voted_poses *starts, tp_query *query, tp_context *ctx);

#endif
