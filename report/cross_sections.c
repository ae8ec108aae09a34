#include "core/random.h"
#include "datasets/timed.h"
#include "report/correction_report.h"

enum { SECTIONS = 5, MOST_POINTS = 40000 };
static const double APART_M = 40; /* between two sections */
static const double HALF_WIDTH_M = 14, BELOW_M = 5, ABOVE_M = 8;

typedef struct {
    size_t overlap;
    const char *why;
    tp_vec3d origin, ahead;
    double times[2][2];    /* from and to, of each pass */
    tp_cloud clouds[2][2]; /* before and after, of each pass: x is to the right, z is up */
    size_t seen[2];
} section;

typedef struct {
    const tp_correction *correction;
    section at[SECTIONS];
    size_t count;
    tp_random random;
} cutter;

static double badness(const tp_overlap *o, bool after)
{
    if (after && tp_overlap_failed(o))
        return INFINITY;
    return after ? o->after_m : o->before_m;
}

/* The worst overlap that is not near a section already; SIZE_MAX if there is none. */
static size_t find_worst(const cutter *c, bool after)
{
    const tp_correction *correction = c->correction;
    size_t worst = SIZE_MAX;
    double most = -1;
    for (size_t i = 0; i < correction->partition.revisit_count; i++) {
        const tp_overlap *o = &correction->overlaps[i];
        bool apart = true;
        for (size_t k = 0; k < c->count; k++)
            apart &= tp_distance2d(c->at[k].origin, correction->route.moments[o->moment].position) >
                     APART_M * APART_M;
        if (apart && badness(o, after) > most) {
            most = badness(o, after);
            worst = i;
        }
    }
    return worst;
}

static void add_section(cutter *c, tp_arena *arena, bool after)
{
    size_t index = find_worst(c, after);
    if (index == SIZE_MAX)
        return;
    const tp_survey_route *route = &c->correction->route;
    const tp_partition *p = &c->correction->partition;
    const tp_revisit *r = &p->revisits[index];
    size_t moment = c->correction->overlaps[index].moment;
    section *s = &c->at[c->count++];
    *s = (section){index, after ? "after" : "before", route->moments[moment].position,
                   .ahead = tp_route_heading(route, moment)};
    s->origin = tp_addd(
        s->origin, tp_curve_at(&c->correction->curve, route->moments[moment].progress_m).shift);
    const size_t segments[2][2] = {{r->source, r->source}, {r->first_target, r->end_target - 1}};
    for (size_t pass = 0; pass < 2; pass++) {
        s->times[pass][0] = route->moments[p->segments[segments[pass][0]].first].first_time;
        s->times[pass][1] = route->moments[p->segments[segments[pass][1]].end - 1].last_time;
        for (size_t when = 0; when < 2; when++)
            s->clouds[when][pass].points = TP_NEW(arena, tp_vec3, MOST_POINTS);
    }
}

static tp_vec3 in_section(const section *s, tp_vec3d point)
{
    tp_vec3d p = tp_subd(point, s->origin);
    return tp_narrow((tp_vec3d){p.x * s->ahead.y - p.y * s->ahead.x, tp_dotd(p, s->ahead), p.z});
}

/* Keeps a fair sample of the points that the correction puts in the section. */
static void offer_point(cutter *c, section *s, size_t pass, tp_vec3d point, double time)
{
    size_t moment = c->correction->overlaps[s->overlap].moment;
    tp_pose T = tp_correction_at(c->correction, time, point, &moment);
    tp_vec3 after = in_section(s, tp_pose_apply(&T, point));
    if (!(fabsf(after.y) < TP_SECTION_M / 2 && fabsf(after.x) < HALF_WIDTH_M &&
          after.z > -BELOW_M && after.z < ABOVE_M))
        return;
    size_t seen = ++s->seen[pass],
           place = seen <= MOST_POINTS ? seen - 1 : tp_random_below(&c->random, seen);
    for (size_t when = 0; when < 2 && place < MOST_POINTS; when++) {
        s->clouds[when][pass].points[place] = when ? after : in_section(s, point);
        s->clouds[when][pass].count = TP_MIN(seen, MOST_POINTS);
    }
}

static tp_status read_file(cutter *c, const tp_survey_file *file, tp_context *ctx)
{
    bool needed = false;
    for (size_t k = 0; k < 2 * c->count; k++)
        needed |= c->at[k / 2].times[k % 2][0] <= file->last_time &&
                  c->at[k / 2].times[k % 2][1] >= file->first_time;
    if (!needed)
        return TP_OK;
    tp_timed_reader timed;
    tp_status status = tp_timed_open(&timed, file->path, &c->correction->first_pass.reading,
                                     "cutting sections of", ctx);
    while (tp_reader_next(&status, &timed.reader, ctx))
        for (size_t i = 0; i < timed.reader.chunk.count; i++) {
            double time = tp_timed_time(&timed, i);
            for (size_t k = 0; k < 2 * c->count; k++)
                if (time >= c->at[k / 2].times[k % 2][0] && time <= c->at[k / 2].times[k % 2][1])
                    offer_point(c, &c->at[k / 2], k % 2, tp_timed_point(&timed, i), time);
        }
    tp_reader_close(&timed.reader);
    return status;
}

static void draw(tp_report *report, const cutter *c, size_t number)
{
    const section *s = &c->at[number];
    const tp_overlap *o = &c->correction->overlaps[s->overlap];
    tp_plot_cloud clouds[2][2];
    tp_panel panels[2];
    for (size_t when = 0; when < 2; when++) {
        for (size_t pass = 0; pass < 2; pass++)
            clouds[when][pass] = (tp_plot_cloud){pass ? "the other pass" : "this pass",
                                                 &s->clouds[when][pass], NULL};
        const char *name = when ? "After" : "Before";
        panels[when] =
            (tp_panel){isnan(o->before_m) ? name
                                          : tp_arena_printf(&report->texts, "%s: %.3f m", name,
                                                            when ? o->after_m : o->before_m),
                       {"Right of the vehicle (m)", .min = -HALF_WIDTH_M, .max = HALF_WIDTH_M},
                       {"Above the route (m)", .min = -BELOW_M, .max = ABOVE_M},
                       .clouds = clouds[when],
                       .cloud_count = 2,
                       .view = TP_VIEW_XZ};
    }
    const char *name = tp_arena_printf(&report->texts, "section-%zu", number + 1);
    if (tp_report_try(report, TP_OK))
        tp_report_figure(report, name, &(tp_figure){panels, 2, 1, 150, 80},
                         "%.0f m along the route, one of the worst places %s the correction (%s). "
                         "The section is %g m thick.",
                         c->correction->route.moments[o->moment].distance_m, s->why,
                         tp_overlap_outcome_names[o->outcome], TP_SECTION_M);
}

void tp_report_cross_sections(tp_report *report, const tp_correction *correction)
{
    cutter c = {.correction = correction, .random = tp_random_seeded(0)};
    for (size_t k = 0; k < SECTIONS; k++)
        add_section(&c, &report->texts, k % 2); /* in turn, so that each kind gets its worst */
    for (size_t i = 0; i < correction->first_pass.file_count && tp_report_try(report, TP_OK); i++)
        tp_report_try(report, read_file(&c, &correction->first_pass.files[i], report->ctx));
    if (!c.count || !tp_report_try(report, TP_OK))
        return;
    tp_report_heading(report, "Cross-sections");
    for (size_t k = 0; k < c.count; k++)
        draw(report, &c, k);
}
