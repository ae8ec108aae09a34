/* The options by which `align` is told what is already known, and what they say of the world. */
#include <string.h>

#include "api/call.h"
#include "datasets/copy/copy.h"
#include "datasets/crs/checks.h"
#include "datasets/layouts.h"
#include "datasets/scan_names.h"
#include "registration/tasks/campaign/align.h"

static const double USUAL_WITHIN_M = 1, USUAL_WITHIN_DEGREES = 5;
static const double FAR_FROM_ORIGIN_M = 1e4; /* as only the coordinates of a grid are */

static tp_status read_poses(tp_known *known, tp_dataset *set, tp_call *c)
{
    const char *poses = tp_given(c, "poses"), *text = tp_given(c, "poses-within");
    double within[2] = {USUAL_WITHIN_M, USUAL_WITHIN_DEGREES};
    if (text && !(tp_parse_two_numbers(within, text, true) && within[0] >= 1e-3 &&
                  within[0] <= 1e6 && within[1] >= 1e-3 && within[1] <= 180))
        return TP_FAIL_USAGE(
            c,
            "--poses-within takes metres, and perhaps up to 180 degrees, such as 0.5,3, not '%s'",
            text);
    known->within_m = within[0], known->within_radians = within[1] / TP_DEGREES;
    if (!poses)
        return TP_OK;
    return strcmp(poses, "stored") == 0 ? tp_take_stored_poses(known, set, c->ctx)
                                        : tp_read_rough_poses(known, set, poses, c->ctx);
}

static tp_status read_fixed(tp_known *known, const tp_dataset *set, tp_call *c)
{
    const char *name;
    for (size_t k = 0; (name = tp_given_again(c, "fixed", k)); k++) {
        const tp_span span = {name, strlen(name)};
        const size_t i = tp_find_scan(set, span);
        if (i == SIZE_MAX) {
            tp_refuse_scan_name(set, span, c->ctx);
            return TP_FAIL_USAGE(c, "--fixed: %s", c->ctx->message);
        }
        tp_known_scan *scan = &known->scans[i];
        if (!scan->is_rough && tp_given(c, "poses"))
            return TP_FAIL_INPUT(c->ctx, "%s: it is --fixed, but --poses gives it no pose to keep",
                                 set->scans[i].name);
        if (!scan->is_rough)
            scan->is_rough = true, scan->T_rough_scan = tp_pose_in_file(&set->scans[i]);
        scan->is_fixed = true, scan->T_world_scan = scan->T_rough_scan;
    }
    return TP_OK;
}

/* What a scan's file says of where it is. */
typedef struct {
    tp_coordinate_system system;
    bool is_on_earth, is_far;
} whereabouts;

static tp_status look_at(whereabouts *w, const tp_dataset_scan *scan, tp_call *c)
{
    TP_TRY(tp_read_system(&w->system, scan->path, &scan->reading, &c->arena, c->ctx));
    w->is_on_earth = w->system.crs && tp_system_is_on_earth(&w->system);
    const tp_read_options options = tp_dataset_read_options(scan);
    const tp_pose T = tp_pose_in_file(scan);
    tp_context quiet = {0};
    tp_reader reader;
    tp_status status = tp_reader_open(&reader, scan->path, &options, &quiet);
    const tp_vec3d at =
        tp_reader_next(&status, &reader, &quiet) ? tp_pose_apply(&T, reader.chunk.points[0]) : T.t;
    w->is_far = hypot(at.x, at.y) > FAR_FROM_ORIGIN_M;
    tp_reader_close(&reader);
    return TP_OK; /* loading will find any fault */
}

/* The first scan that is labelled with the grid sets the frame. Failing that, so does the first
 * with no label that has a grid's coordinates. */
static tp_status find_scan_in_grid(size_t *found, const tp_dataset *set,
                                   const tp_coordinate_system *grid, tp_call *c)
{
    size_t unlabelled = SIZE_MAX;
    for (*found = 0; *found < set->count; ++*found) {
        whereabouts w;
        TP_TRY(look_at(&w, &set->scans[*found], c));
        if (w.is_on_earth && tp_compare_systems(&w.system, grid) == TP_SYSTEMS_ALIKE)
            return TP_OK;
        if (!w.is_on_earth && w.is_far && unlabelled == SIZE_MAX)
            unlabelled = *found;
    }
    *found = unlabelled;
    if (unlabelled != SIZE_MAX && unlabelled > 0)
        tp_warn(c->ctx,
                "%s: it names no coordinate system, but is the first scan with the coordinates of "
                "a grid, so it is taken to be in that of --crs",
                set->scans[unlabelled].name);
    return TP_OK;
}

static tp_status warn_of_later_grid(const tp_dataset *set, tp_call *c)
{
    for (size_t i = 0; i < set->count; i++) {
        const tp_dataset_scan *scan = &set->scans[i];
        tp_coordinate_system system;
        if (i > 0 && strcmp(scan->path, scan[-1].path) == 0)
            continue;
        TP_TRY(tp_read_system(&system, scan->path, &scan->reading, &c->arena, c->ctx));
        if (!system.crs || !tp_system_is_on_earth(&system))
            continue;
        if (i > 0)
            tp_warn(c->ctx,
                    "%s: its coordinate system is %s, but the first scan sets the frame and has "
                    "none; give --crs or --fixed to keep that system",
                    scan->name, tp_system_name(&system).text);
        break;
    }
    return TP_OK;
}

/* Fixed scans come first, then control, a scan in the grid, rough poses, and the first scan. */
static tp_status choose_world(tp_known *known, const tp_dataset *set,
                              const tp_coordinate_system *grid, tp_call *c)
{
    known->rough_is_world = tp_given(c, "fixed");
    if (known->rough_is_world || (tp_has_control(known) && tp_control_fixes(known, NULL)))
        return TP_OK;
    size_t in_grid = SIZE_MAX;
    if (grid->crs)
        TP_TRY(find_scan_in_grid(&in_grid, set, grid, c));
    const bool stored_in_grid = in_grid != SIZE_MAX && tp_given(c, "poses") &&
                                known->scans[in_grid].is_rough && set->scans[in_grid].inner &&
                                tp_poses_coincide(known->scans[in_grid].T_rough_scan,
                                                  tp_pose_in_file(&set->scans[in_grid]));
    if (in_grid != SIZE_MAX && !stored_in_grid) {
        known->scans[in_grid].is_fixed = true;
        known->scans[in_grid].T_world_scan = tp_pose_in_file(&set->scans[in_grid]);
        return TP_OK;
    }
    if (tp_has_control(known))
        return TP_FAIL_INPUT(
            c->ctx, "%s: the control cannot fix the survey: %s", tp_given(c, "control"),
            known->level ? "it needs two points that lie apart in plan"
                         : "it needs three points that are not on one line, or two and --level");
    known->rough_is_world = tp_given(c, "poses");
    return known->rough_is_world || grid->crs ? TP_OK : warn_of_later_grid(set, c);
}

tp_status tp_read_known(tp_known *known, tp_dataset *set, const tp_coordinate_system *grid,
                        tp_call *c)
{
    TP_TRY(tp_refuse_unless(tp_given(c, "poses"), c, "poses-within", "needs --poses"));
    TP_TRY(tp_known_init(known, set, c->ctx));
    known->level = tp_given(c, "level");
    TP_TRY(read_poses(known, set, c));
    TP_TRY(read_fixed(known, set, c));
    if (tp_given(c, "links"))
        TP_TRY(tp_read_hand_links(known, set, tp_given(c, "links"), c->ctx));
    if (tp_given(c, "control"))
        TP_TRY(tp_read_control(known, set, tp_given(c, "control"), grid, c->ctx));
    return choose_world(known, set, grid, c);
}
