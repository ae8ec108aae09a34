/* Pictures of two clouds together. */
#ifndef TP_REPORT_PAIR_FIGURE_H
#define TP_REPORT_PAIR_FIGURE_H

#include "registration/tasks/pair/register.h"
#include "report/plot/plot.h"

/* The result from above and from the side. */
tp_status tp_plot_registration(const char *path, const tp_cloud clouds[2],
                               const char *const names[2], const tp_registration *result,
                               tp_context *ctx);

#endif
