/* Leaves out the control points that do not fit, one at a time, where it is clear which they are.
 * Where it is not, the survey is refused: its place in the world would be a guess. */
#include <string.h>

#include "registration/tasks/campaign/network.h"

/* The used point with most deviations, but for those named like `but`. SIZE_MAX if there is none.
 */
static size_t find_worst(const tp_survey_network *n, const char *but)
{
    const tp_point_fit *fits = n->c->result->points;
    size_t worst = SIZE_MAX;
    for (size_t k = 0; k < n->c->known->control_count; k++)
        if (n->used[k] && strcmp(n->c->known->control[k].name, but) != 0 &&
            (worst == SIZE_MAX || fits[k].sigmas > fits[worst].sigmas))
            worst = k;
    return worst;
}

static bool fails(const tp_survey_network *n, size_t point)
{
    return point != SIZE_MAX && n->c->result->points[point].sigmas > TP_ADJUST.blunder_sigmas;
}

static bool is_left_out(const tp_survey_network *n, size_t k)
{
    const tp_control_point *point = &n->c->known->control[k];
    return !n->used[k] && !point->is_check && n->placed[point->scan];
}

/* Whether what is left still holds the survey, and is most of what there was. */
static bool enough_is_left(const tp_survey_network *n)
{
    const tp_known *known = n->c->known;
    size_t used = 0, left_out = 0;
    for (size_t k = 0; k < known->control_count; k++)
        used += n->used[k], left_out += is_left_out(n, k);
    return left_out == 0 || n->c->result->datum == TP_DATUM_FIXED ||
           (used > left_out && tp_control_fixes(known, n->used));
}

/* Control with its easting and northing exchanged is a mirror image, which a flat site fits best
 * when turned over. */
static bool is_turned_over(const tp_survey_network *n)
{
    size_t upright = 0, over = 0;
    for (size_t i = 0; i < n->c->count; i++)
        if (n->placed[i] && !n->c->members[i].leans)
            upright++, over += n->graph.nodes[i].T_world_node.R[2][2] < 0;
    return n->c->result->datum == TP_DATUM_CONTROL && 2 * over > upright;
}

static bool is_as_bad(const tp_survey_network *n, size_t k, size_t worst)
{
    const tp_point_fit *fits = n->c->result->points;
    return pow(fits[worst].sigmas, 2) - pow(fits[k].sigmas, 2) <=
           fmax(TP_ADJUST.blunder_lead, TP_ADJUST.blunder_lead_share * pow(fits[worst].sigmas, 2));
}

/* Any point that would explain the misfit about as well as the worst is a suspect. */
static void refuse(const tp_survey_network *n)
{
    tp_alignment *a = n->c->result;
    const size_t worst = find_worst(n, "");
    tp_buffer names = {0};
    for (size_t k = 0; k < n->c->known->control_count; k++)
        if (is_left_out(n, k) || (n->used[k] && is_as_bad(n, k, worst))) {
            a->points[k].state = TP_POINT_SUSPECT;
            tp_buffer_printf(&names, "%s, ", n->c->known->control[k].name);
        }
    a->refusal = tp_arena_printf(&a->arena,
                                 "the control does not fit the scans, and too few points agree to "
                                 "tell which is wrong; check %s"
                                 "the order of the axes and the units, or add a point",
                                 names.data ? names.data : "");
    tp_buffer_free(&names);
}

static tp_status snoop(tp_survey_network *n, tp_status (*solve)(void *), void *user)
{
    for (size_t worst; fails(n, worst = find_worst(n, ""));) {
        const size_t next = find_worst(n, n->c->known->control[worst].name);
        const bool leads = next == SIZE_MAX || !is_as_bad(n, next, worst);
        const bool next_failed = fails(n, next);
        n->used[worst] = false;
        bool clear = enough_is_left(n);
        if (clear)
            TP_TRY(solve(user));
        clear &= leads || (next_failed && fails(n, next)); /* else either would explain both */
        if (!clear) {
            n->used[worst] = true;
            TP_TRY(solve(user));
            refuse(n);
            break;
        }
    }
    return TP_OK;
}

static void name_points(const tp_survey_network *n)
{
    const tp_campaign *c = n->c;
    for (size_t k = 0; k < c->known->control_count; k++) {
        const tp_control_point *point = &c->known->control[k];
        tp_point_fit *fit = &c->result->points[k];
        const char *scan = tp_name_of(c, point->scan);
        if (fit->state == TP_POINT_UNPLACED) {
            tp_campaign_note(c, "point %s is not used, because %s is not placed", point->name,
                             scan);
        } else if (c->result->refusal) {
            fit->state = is_left_out(n, k) ? TP_POINT_SUSPECT : fit->state;
        } else if (is_left_out(n, k)) {
            fit->state = TP_POINT_BLUNDER;
            tp_campaign_note(
                c, "control point %s in %s is %.3f m off the others: a blunder, which is left out",
                point->name, scan, tp_lengthd(fit->residual));
        } else if (point->is_check && fails(n, k)) {
            fit->state = TP_POINT_SUSPECT;
            tp_campaign_note(c,
                             "check point %s in %s is %.3f m off, more than its deviation and the "
                             "survey's explain",
                             point->name, scan, tp_lengthd(fit->residual));
        }
    }
}

tp_status tp_adjust_without_blunders(tp_survey_network *n, tp_status (*solve)(void *user),
                                     void *user)
{
    tp_alignment *a = n->c->result;
    TP_TRY(solve(user));
    if (is_turned_over(n))
        a->refusal = "the control turns the scans upside down; check that easting and northing are "
                     "not exchanged";
    else if (!enough_is_left(n))
        refuse(n);
    else
        TP_TRY(snoop(n, solve, user));
    name_points(n);
    if (a->refusal)
        tp_campaign_note(n->c, "%s", a->refusal);
    return TP_OK;
}
