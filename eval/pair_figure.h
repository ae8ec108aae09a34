/* Pictures of two clouds together. */
#ifndef TP_EVAL_PAIR_FIGURE_H
#define TP_EVAL_PAIR_FIGURE_H

#include "eval/plot/plot.h"
#include "registration/register.h"

/* The result from above and from the side. */
tp_status tp_plot_registration(const char *path, const tp_cloud clouds[2],
                               const char *const names[2], const tp_registration *result,
                               tp_context *ctx);

#endif
