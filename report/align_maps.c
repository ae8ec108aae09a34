/* A campaign from above, with its links, and in 3D. */
#include "geometry/adjustment/uncertainty.h"
#include "geometry/level.h"
#include "report/align_report.h"

enum { MOST_GROUPS = 4, MOST_NUMBERED = 120, MOST_IN_LEGEND = 14 };
enum { LINE_SEARCHED, LINE_GUIDED, LINE_UNCHECKED, LINE_REMOVED, LINE_KINDS };
static const double WIDTH_MM = 180;

/* One group, turned so that z is up. */
typedef struct {
    const tp_alignment *a;
    size_t group;
    tp_pose *T_map_scan;
    tp_arena *arena;
    tp_pose T_map_group;
    const tp_known *known;
} map;

static tp_vec3d station_of(const map *m, size_t scan)
{
    return tp_pose_apply(&m->T_map_scan[scan], m->a->scans[scan].station);
}

static tp_series stations(const map *m)
{
    const size_t size = m->a->group_sizes[m->group];
    double *x = TP_NEW(m->arena, double, size), *y = TP_NEW(m->arena, double, size);
    const char **numbers = TP_NEW(m->arena, const char *, size);
    for (size_t i = 0, k = 0; !m->arena->failed && i < m->a->scan_count; i++)
        if (m->a->scans[i].group == m->group) {
            x[k] = station_of(m, i).x, y[k] = station_of(m, i).y;
            numbers[k++] = tp_arena_printf(m->arena, "%zu", i + 1);
        }
    return (tp_series){NULL,
                       x,
                       y,
                       size,
                       TP_SERIES_MARKERS,
                       .style = 1,
                       .names = size <= MOST_NUMBERED ? numbers : NULL};
}

static int kind_of(const tp_scan_link *link)
{
    if (link->state != TP_LINK_KEPT)
        return LINE_REMOVED;
    return !link->on_loop ? LINE_UNCHECKED : link->guided ? LINE_GUIDED : LINE_SEARCHED;
}

static tp_series links(const map *m, int kind)
{
    static const char *const labels[] = {"on a loop", "guided by other links", "on no loop",
                                         "removed"};
    static const size_t styles[] = {1, 3, 2, 4};
    const tp_alignment *a = m->a;
    double *x = TP_NEW(m->arena, double, 3 * a->link_count),
           *y = TP_NEW(m->arena, double, 3 * a->link_count);
    size_t count = 0;
    for (size_t k = 0; !m->arena->failed && k < a->link_count; k++) {
        const tp_scan_link *link = &a->links[k];
        if (a->scans[link->source].group != m->group || a->scans[link->target].group != m->group ||
            kind != kind_of(link))
            continue;
        const tp_vec3d ends[] = {
            station_of(m, link->source), station_of(m, link->target), {NAN, NAN, NAN}};
        for (size_t e = 0; e < TP_COUNT(ends); e++, count++)
            x[count] = ends[e].x, y[count] = ends[e].y;
    }
    return (tp_series){count ? labels[kind] : NULL, x, y, count, .style = styles[kind]};
}

static tp_error_ellipse ellipse_of(const map *m, size_t scan)
{
    const tp_information turned =
        tp_information_moved(&(tp_information){.H = m->a->scans[scan].covariance}, &m->T_map_group);
    return tp_ellipse_95(&turned.H);
}

/* The round factor that draws the largest ellipse at up to a tenth of the network's width. */
static double enlargement(const map *m, tp_series spread)
{
    double largest_m = 0, width_m = 1;
    for (size_t i = 0; i < m->a->scan_count; i++)
        largest_m = m->a->scans[i].ok ? fmax(largest_m, ellipse_of(m, i).major_m) : largest_m;
    for (size_t i = 0; i < spread.count; i++)
        width_m = fmax(width_m, hypot(spread.x[i] - spread.x[0], spread.y[i] - spread.y[0]));
    const double wanted = largest_m > 0 ? fmax(0.1 * width_m / largest_m, 1) : 1,
                 power = pow(10, floor(log10(wanted)));
    return power * (wanted >= 5 * power ? 5 : wanted >= 2 * power ? 2 : 1);
}

static tp_series ellipses(const map *m, tp_series spread)
{
    enum { CORNERS = 40 };
    const double factor = enlargement(m, spread);
    double *x = TP_NEW(m->arena, double, (CORNERS + 2) * m->a->placed),
           *y = TP_NEW(m->arena, double, (CORNERS + 2) * m->a->placed);
    size_t count = 0;
    for (size_t i = 0; !m->arena->failed && m->group == 0 && i < m->a->scan_count; i++) {
        const tp_error_ellipse e = ellipse_of(m, i);
        const tp_pose T = tp_pose_from_euler(0, 0, e.radians, station_of(m, i));
        for (size_t k = 0; m->a->scans[i].ok && e.major_m > 0 && k < CORNERS + 2; k++, count++) {
            const double angle = k > CORNERS ? NAN : 2 * M_PI * (double)k / CORNERS;
            const tp_vec3d at = tp_pose_apply(&T, (tp_vec3d){factor * e.major_m * cos(angle),
                                                             factor * e.minor_m * sin(angle), 0});
            x[count] = at.x, y[count] = at.y;
        }
    }
    return (tp_series){count ? tp_arena_printf(m->arena, "95 %% error ellipse, × %.0f", factor)
                             : NULL,
                       x, y, count, .style = 15};
}

static tp_series surveyed(const map *m, bool checks)
{
    const size_t all = m->known && m->group == 0 && m->a->datum != TP_DATUM_FIRST_SCAN
                           ? m->known->control_count
                           : 0;
    double *x = TP_NEW(m->arena, double, all), *y = TP_NEW(m->arena, double, all);
    const char **names = TP_NEW(m->arena, const char *, all);
    size_t count = 0;
    for (size_t k = 0; !m->arena->failed && k < all; k++) {
        const tp_control_point *point = &m->known->control[k];
        if (point->is_check != checks || m->a->points[k].state == TP_POINT_UNPLACED)
            continue;
        const tp_vec3d at = tp_pose_apply(&m->T_map_scan[point->scan], point->in_scan);
        x[count] = at.x, y[count] = at.y, names[count++] = point->name;
    }
    const char *label = checks ? "check point" : "control point";
    return (tp_series){
        count ? label : NULL, x, y, count, TP_SERIES_MARKERS, .style = checks ? 2 : 3,
        .names = names};
}

static const tp_plot_cloud *clouds(const map *m)
{
    const size_t size = m->a->group_sizes[m->group];
    tp_plot_cloud *shown = TP_NEW(m->arena, tp_plot_cloud, size);
    for (size_t i = 0, k = 0; shown && i < m->a->scan_count; i++)
        if (m->a->scans[i].group == m->group)
            shown[k++] = (tp_plot_cloud){
                size <= MOST_IN_LEGEND ? tp_arena_printf(m->arena, "%zu", i + 1) : NULL,
                &m->a->scans[i].preview, &m->T_map_scan[i]};
    return shown;
}

/* A height that suits the stations' spread, with `margin` times the longer side around them. */
static double height_mm(tp_series spread, double margin)
{
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < spread.count; i++) {
        low[0] = fmin(low[0], spread.x[i]), high[0] = fmax(high[0], spread.x[i]);
        low[1] = fmin(low[1], spread.y[i]), high[1] = fmax(high[1], spread.y[i]);
    }
    const double width = high[0] - low[0], height = high[1] - low[1],
                 added = margin * fmax(width, height);
    return WIDTH_MM * fmin(fmax((height + added) / (width + added), 0.45), 0.95);
}

static void add_group(tp_report *report, const map *m)
{
    const tp_series spread = stations(m);
    const tp_series series[] = {links(m, LINE_SEARCHED),
                                links(m, LINE_GUIDED),
                                links(m, LINE_UNCHECKED),
                                links(m, LINE_REMOVED),
                                spread,
                                ellipses(m, spread),
                                surveyed(m, false),
                                surveyed(m, true)};
    const tp_panel scans = {.clouds = clouds(m),
                            .cloud_count = m->a->group_sizes[m->group],
                            .series = &series[LINE_KINDS],
                            .series_count = 1};
    const tp_plot_cloud one_scale = {0};
    const tp_panel graph = {
        .clouds = &one_scale, .cloud_count = 1, .series = series, .series_count = TP_COUNT(series)};
    const char *suffix = m->group ? tp_arena_printf(m->arena, "-group-%zu", m->group) : "";
    const char *names[] = {tp_arena_printf(m->arena, "top-view%s", suffix ? suffix : ""),
                           tp_arena_printf(m->arena, "links%s", suffix ? suffix : "")};
    if (m->arena->failed)
        return;
    if (m->group)
        tp_report_heading(report, "Group %zu, rejected, in a frame of its own", m->group);
    else
        tp_report_heading(report, "The placed scans");
    tp_report_figure(
        report, names[0], &(tp_figure){&scans, 1, 1, WIDTH_MM, height_mm(series[LINE_KINDS], 1)},
        "From above, coloured by scan. A wall that several scans saw should be one thin "
        "line. Dots show about where the scanners stood, numbered as in the table.");
    tp_report_figure(report, names[1],
                     &(tp_figure){&graph, 1, 1, WIDTH_MM, height_mm(series[LINE_KINDS], 0.1)},
                     "The plan of the network. Links that lie on a loop check each other.");
}

/* The world is drawn as it is, unless it is the frame of a scan that may lie any way. */
static void turn_upright(map *m)
{
    const tp_alignment *a = m->a;
    size_t first = 0;
    while (a->scans[first].group != m->group)
        first++;
    m->T_map_group = m->group || a->datum == TP_DATUM_FIRST_SCAN
                         ? tp_pose_levelling(a->scans[first].up)
                         : tp_pose_identity();
    for (size_t i = 0; i < a->scan_count; i++)
        m->T_map_scan[i] = tp_pose_compose(m->T_map_group, a->scans[i].T_group_scan);
}

void tp_report_campaign_view(tp_report *report, const tp_alignment *a, const tp_dataset *set)
{
    map m = {a, 0, TP_NEW(&report->texts, tp_pose, a->scan_count), .arena = &report->texts};
    tp_plot_cloud *shown = TP_NEW(&report->texts, tp_plot_cloud, a->placed);
    if (!tp_report_try(report, TP_OK) || a->placed == 0)
        return;
    turn_upright(&m);
    for (size_t i = 0, k = 0; i < a->scan_count; i++)
        if (a->scans[i].ok)
            shown[k++] = (tp_plot_cloud){
                tp_arena_printf(m.arena, "%zu: %s", i + 1, tp_path_name(set->scans[i].name)),
                &a->scans[i].preview, &m.T_map_scan[i]};
    tp_report_view(report, shown, a->placed, "The placed scans, thinned, each in its colour.");
}

void tp_report_campaign_maps(tp_report *report, const tp_alignment *a, const tp_known *known)
{
    tp_arena arena = {0};
    map m = {a, 0, TP_NEW(&arena, tp_pose, a->scan_count), &arena, .known = known};
    for (; !arena.failed && a->placed && m.group < TP_MIN(a->group_count, MOST_GROUPS); m.group++) {
        turn_upright(&m);
        if (m.group == 0 || a->group_sizes[m.group] > 1)
            add_group(report, &m);
    }
    if (arena.failed && report->status == TP_OK)
        report->status = TP_FAIL_MEMORY(report->ctx);
    tp_arena_free(&arena);
}
