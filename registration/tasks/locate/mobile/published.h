/* The method `patch-paper`: cylinders, the decision among scenes, and the paper's patch network. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_PUBLISHED_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_PUBLISHED_H

#include "registration/tasks/locate/mobile/database.h"

enum { TP_MOST_POINTS_LOCATED = 2000000 }; /* leaves a dense scan some 6 cm between its points */

/* The array of the cylinders that the paper's steps find, which `index --method` adds. */
#define TP_PUBLISHED_CYLINDERS "mobile.paper_cylinders"

tp_status tp_locate_by_paper(tp_location *locations, const tp_descriptor_database *database,
                             const tp_scan_list *scans, const tp_locate_options *options,
                             tp_context *ctx);

#endif
