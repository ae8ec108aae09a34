/* Pictures of two clouds together. */
#ifndef TP_REPORT_PAIR_FIGURE_H
#define TP_REPORT_PAIR_FIGURE_H

#include "core/files.h"
#include "registration/tasks/pair/register.h"
#include "report/plot/plot.h"

typedef struct {
    const tp_cloud *clouds; /* the source, at the scale that was found, and the target */
    const char *names[2];
    const tp_registration *result;
    double scale;
    tp_pose T_as_given; /* of the source as it was read, with that scale in its rotation */
} tp_registered_pair;

/* The result from above and from the side. */
tp_status tp_plot_registration(const char *path, const tp_registered_pair *pair, tp_context *ctx);
/* That, its figures and a 3D view. `path` becomes that of report.html. */
tp_status tp_report_registration(tp_path *path, const char *folder, const tp_registered_pair *pair,
                                 tp_context *ctx);

#endif
