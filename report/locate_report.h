/* The report of `locate`: the stations on a height map, a table, and what the map's kind adds. */
#ifndef TP_REPORT_LOCATE_REPORT_H
#define TP_REPORT_LOCATE_REPORT_H

#include "registration/tasks/locate/locate.h"
#include "report/html.h"

typedef struct {
    const tp_locator *locator;
    const char *const *names; /* of the scans */
    const tp_location *locations;
    size_t count;
    const char *const *files;
    tp_reading reading;
} tp_located;

/* `path` becomes that of report.html. */
tp_status tp_report_locations(tp_path *path, const char *folder, const tp_located *located,
                              tp_context *ctx);

/* locate_view.c: the located scans in 3D, with the map around them. */
tp_status tp_report_located_view(tp_report *report, const tp_located *located);

/* Adds each scan's scores over the grid, and its range image beside the map's. */
tp_status tp_report_viewpoints(tp_report *report, const tp_located *located);

#endif
