/* A correction applied to points and to the trajectory. */
#include <stdlib.h>

#include "datasets/convert.h"
#include "registration/tasks/correct/correct.h"

/* A point farther from the vehicle is a stray, which a turn would fling about. */
static const double LONGEST_ARM_M = 1000;

/* A moment may straddle the end of a held pass. Its other points go with the moment beside it. */
static tp_route_place free_place(const tp_correction *correction, double time, size_t *moment)
{
    const tp_survey_route *route = &correction->route;
    const tp_route_place place = tp_route_at(route, time, *moment);
    const tp_moment *m = &route->moments[ *moment = place.moment];
    const size_t beside = time < tp_moment_time(m) ? place.moment - 1 : place.moment + 1;
    return m->is_held && beside < route->count
               ? tp_route_at(route, tp_moment_time(&route->moments[beside]), beside)
               : place;
}

tp_pose tp_correction_at(const tp_correction *correction, double time, tp_vec3d point,
                         size_t *moment)
{
    if (!tp_is_time(time) || tp_is_held(correction, time))
        return tp_pose_identity();
    const tp_route_place place = free_place(correction, time, moment);
    tp_nudge nudge = tp_curve_at(&correction->curve, place.progress_m);
    tp_vec3d pivot = tp_distance2d(point, place.position) < LONGEST_ARM_M * LONGEST_ARM_M
                         ? place.position
                         : point;
    tp_pose T = tp_pose_from_vector(nudge.turn, (tp_vec3d){0, 0, 0});
    const tp_vec3d jumped = tp_addd(pivot, tp_jump_offset(&correction->jumps, time));
    T.t = tp_addd(tp_subd(pivot, tp_pose_rotate(&T, jumped)), nudge.shift);
    return T;
}

typedef struct {
    const tp_correction *correction;
    size_t moment;
} cursor;

static tp_pose pose_at(void *user, double time, tp_vec3d point)
{
    cursor *c = user;
    return tp_correction_at(c->correction, time, point, &c->moment);
}

tp_status tp_correction_write_cloud(const tp_correction *correction, const char *input,
                                    const char *output, tp_context *ctx)
{
    size_t points;
    const tp_conversion conversion = {tp_reading_without_range(&correction->first_pass.reading),
                                      .motion =
                                          &(tp_timed_motion){pose_at, &(cursor){correction, 0}}};
    return tp_convert_with(&points, input, output, &conversion, ctx);
}

/* Rows in a gap of the recording follow its nearer side. */
static tp_trajectory_row corrected_row(const tp_correction *correction, tp_trajectory_row row,
                                       size_t *moment)
{
    if (tp_is_held(correction, row.time))
        return row;
    const tp_route_place place = free_place(correction, row.time, moment);
    row.position = tp_subd(row.position, tp_jump_offset(&correction->jumps, row.time));
    tp_nudge nudge = tp_curve_at(&correction->curve, place.progress_m);
    const tp_vec3d zero = {0, 0, 0}, was = row.angles;
    tp_pose attitude = tp_pose_compose(tp_pose_from_vector(nudge.turn, zero),
                                       tp_pose_from_euler(was.x, was.y, was.z, zero));
    tp_vec3d change = tp_subd(tp_pose_euler(&attitude), was);
    /* Angles stay in the range that the file has them in. */
    change = (tp_vec3d){remainder(change.x, 2 * M_PI), remainder(change.y, 2 * M_PI),
                        remainder(change.z, 2 * M_PI)};
    return (tp_trajectory_row){row.time, tp_addd(row.position, nudge.shift), tp_addd(was, change)};
}

static tp_trajectory_row estimated_row(const tp_survey_route *route, size_t moment)
{
    tp_vec3d heading = tp_route_heading(route, moment);
    return (tp_trajectory_row){tp_moment_time(&route->moments[moment]),
                               route->moments[moment].position,
                               {0, 0, atan2(heading.y, heading.x)}};
}

tp_status tp_correction_write_trajectory(const tp_correction *correction, const char *path,
                                         tp_context *ctx)
{
    const tp_trajectory *given = &correction->trajectory;
    tp_trajectory corrected = {.count = given->count ? given->count : correction->route.count,
                               .has_angles = !given->count || given->has_angles};
    corrected.rows = tp_alloc(corrected.count, sizeof *corrected.rows);
    if (!corrected.rows)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0, moment = 0; i < corrected.count; i++)
        corrected.rows[i] = corrected_row(
            correction, given->count ? given->rows[i] : estimated_row(&correction->route, i),
            &moment);
    tp_status status = tp_trajectory_write(path, &corrected, correction->metres, ctx);
    tp_trajectory_free(&corrected);
    return status;
}
