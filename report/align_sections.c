/* Sections through the walls that a campaign's scans share. */
#include "report/align_report.h"

static const double PANEL_MM = 90;

static void add_section(tp_report *report, const tp_alignment *a, size_t number)
{
    const tp_wall_section *s = &a->sections[number];
    const tp_scan_link *link = &a->links[s->link];
    const double near_m = 2 * s->voxel_m;
    tp_plot_cloud shown[2][TP_SECTION_SCANS];
    tp_cloud details[TP_SECTION_SCANS] = {0};
    for (size_t k = 0; k < s->count; k++) {
        details[k].points = TP_NEW(&report->texts, tp_vec3, s->clouds[k].count);
        for (size_t i = 0; details[k].points && i < s->clouds[k].count; i++)
            if (fmaxf(fabsf(s->clouds[k].points[i].x), fabsf(s->clouds[k].points[i].z)) < near_m)
                details[k].points[details[k].count++] = s->clouds[k].points[i];
        shown[0][k] = (tp_plot_cloud){tp_arena_printf(&report->texts, "%zu", s->scans[k] + 1),
                                      &s->clouds[k], NULL};
        shown[1][k] = (tp_plot_cloud){.cloud = &details[k]};
    }
    const tp_panel panels[] = {{.x.label = "From the wall (m)",
                                .y.label = "Up (m)",
                                .clouds = shown[0],
                                .cloud_count = s->count,
                                .view = TP_VIEW_XZ},
                               {.x = {"From the wall, enlarged (m)", .min = -near_m, .max = near_m},
                                .y = {"Up (m)", .min = -near_m, .max = near_m},
                                .clouds = shown[1],
                                .cloud_count = s->count,
                                .view = TP_VIEW_XZ}};
    const char *name = tp_arena_printf(&report->texts, "section-%zu", number + 1);
    if (tp_report_try(report, TP_OK))
        tp_report_figure(report, name, &(tp_figure){panels, 2, 2, PANEL_MM, 65},
                         "A wall of scans %zu and %zu at %.1f, %.1f, %.1f, coloured by station. "
                         "Their link's residual is %.1f mm. The section is %.2f m thick.",
                         link->source + 1, link->target + 1, s->at.x, s->at.y, s->at.z,
                         1000 * link->residual_m, s->thickness_m);
}

void tp_report_wall_sections(tp_report *report, const tp_alignment *a)
{
    if (a->section_count)
        tp_report_heading(report, "Sections through the overlaps");
    for (size_t k = 0; k < a->section_count; k++)
        add_section(report, a, k);
}
