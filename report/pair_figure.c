#include "report/pair_figure.h"

#include <stdio.h>

tp_status tp_plot_registration(const char *path, const tp_cloud clouds[2],
                               const char *const names[2], const tp_registration *result,
                               tp_context *ctx)
{
    char labels[2][128];
    for (size_t side = 0; side < 2; side++)
        snprintf(labels[side], sizeof labels[side], "%s: %s", side ? "target" : "source",
                 names[side]);
    const tp_plot_cloud shown[] = {{labels[1], &clouds[1], NULL},
                                   {labels[0], &clouds[0], &result->T_target_source}};
    const tp_panel panels[] = {
        {result->ok ? "From above" : "From above: REJECTED, the best guess", .clouds = shown,
         .cloud_count = 2, .view = TP_VIEW_XY},
        {"From the side", .clouds = shown, .cloud_count = 2, .view = TP_VIEW_XZ}};
    return tp_figure_save(path, &(tp_figure){panels, 2, 2, 130, 110}, ctx);
}
