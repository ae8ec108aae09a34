#include "registration/methods/semantic/placement.h"

#include <string.h>

#include "core/statistics.h"

static const float CORRESPONDENCE_M = 0.4f, SAME_PLACE_M = 1;
/* The ground at a foot is a guess from the nearest that was seen: good to this, and this slope. */
static const float FOOT_ERROR_M = 0.1f, GROUND_SLOPE = 0.05f;
/* Where no ground was seen nearby, the tops of the lines say more. */
static const float TOP_ERROR_M = 1;
/* Radians. Feet along one street say little about a tilt across it. */
static const float LIKELY_TILT = 0.02f;
/* Odds for a pose, set on simulated streets. A feature with a correspondence gives
 * CORRESPONDENCE_ODDS, shared among the features within CROWD_M that could have been hit by chance;
 * less if the correspondence lies off, is of another kind, or ends at another height. One that
 * misses such a crowd counts against.
 */
static const float CORRESPONDENCE_ODDS = 30, CROWD_M = 2, CORRESPONDENCE_SPREAD_M = 0.25f;
static const float OTHER_KIND = 0.4f, OTHER_TOP = 0.3f, SAME_TOP_M = 0.9f, MISS_ODDS = 0.67f;
enum { PLAN_REFITS = 2, HEIGHT_REFITS = 4 };

static tp_vec3 placed(const tp_placement *p, tp_vec3 point)
{
    return tp_add(tp_turned(point, p->turn), p->shift);
}

/* The paper's equation 8, in plan. */
static void fit_plan(tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    tp_vec3 from = {0}, to = {0}, turn = {0};
    float count = 0;
    for (size_t s = 0; s < source.count; s++)
        if (p->correspondences[s] != TP_NO_CORRESPONDENCE) {
            from = tp_add(from, source.at[s].foot.at);
            to = tp_add(to, target.at[p->correspondences[s]].foot.at);
            count++;
        }
    if (count < 2)
        return;
    from = tp_scale(from, 1 / count), to = tp_scale(to, 1 / count);
    for (size_t s = 0; s < source.count; s++)
        if (p->correspondences[s] != TP_NO_CORRESPONDENCE)
            turn =
                tp_add(turn, tp_turn_between(tp_sub(source.at[s].foot.at, from),
                                             tp_sub(target.at[p->correspondences[s]].foot.at, to)));
    if (tp_length(turn) > 0)
        p->turn = tp_scale(turn, 1 / tp_length(turn));
    p->shift = tp_sub(to, tp_turned(from, p->turn));
}

static void find_correspondences(tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    for (size_t s = 0; s < source.count; s++) {
        const tp_section_mark *own = &source.at[s].foot;
        const tp_vec3 at = tp_flat(placed(p, own->at));
        float nearest2 = CORRESPONDENCE_M * CORRESPONDENCE_M;
        p->correspondences[s] = TP_NO_CORRESPONDENCE, p->crowds[s] = 0;
        for (size_t t = 0; t < target.count; t++) {
            const float distance2 = tp_distance2(at, tp_flat(target.at[t].foot.at));
            if (distance2 > CROWD_M * CROWD_M)
                continue;
            p->crowds[s]++;
            if (distance2 < nearest2 &&
                tp_compare_marks(own, &target.at[t].foot, p->turn) != TP_DISAGREE)
                nearest2 = distance2, p->correspondences[s] = (uint8_t)t;
        }
    }
}

/* How far a foot or top of the target lies above its correspondence. */
typedef struct {
    tp_vec3 at; /* the correspondence, placed */
    float rise_m, variance_m2;
} step;

/* rise = rise_m + slope . (at - centre) */
typedef struct {
    tp_vec3 centre, slope;
    float rise_m;
} ramp;

/* A round of least squares, in which steps far from the last ramp have little say. */
static ramp refit_ramp(ramp last, const step *steps, size_t count)
{
    float weights[2 * TP_MOST_FEATURES], total = 0;
    ramp r = {0};
    for (size_t i = 0; i < count; i++) {
        float miss =
            steps[i].rise_m - last.rise_m - tp_dot(last.slope, tp_sub(steps[i].at, last.centre));
        total += weights[i] = 1 / (steps[i].variance_m2 + miss * miss);
        r.centre = tp_add(r.centre, tp_scale(steps[i].at, weights[i]));
        r.rise_m += weights[i] * steps[i].rise_m;
    }
    r.centre = tp_scale(r.centre, 1 / total), r.rise_m /= total;
    double xx = 1 / (LIKELY_TILT * LIKELY_TILT), xy = 0, yy = xx, xz = 0, yz = 0;
    for (size_t i = 0; i < count; i++) {
        const tp_vec3d d = tp_widen(tp_sub(steps[i].at, r.centre));
        const double w = weights[i], z = steps[i].rise_m - r.rise_m;
        xx += w * d.x * d.x, xy += w * d.x * d.y, yy += w * d.y * d.y;
        xz += w * d.x * z, yz += w * d.y * z;
    }
    const tp_vec3d slope = {yy * xz - xy * yz, xx * yz - xy * xz, 0};
    r.slope = tp_narrow(tp_scaled(slope, 1 / (xx * yy - xy * xy)));
    return r;
}

static ramp fit_ramp(const tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    step steps[2 * TP_MOST_FEATURES];
    double rises[2 * TP_MOST_FEATURES];
    size_t count = 0;
    for (size_t s = 0; s < source.count; s++) {
        if (p->correspondences[s] == TP_NO_CORRESPONDENCE)
            continue;
        const tp_feature_line *from = &source.at[s], *to = &target.at[p->correspondences[s]];
        const float error_m = FOOT_ERROR_M + GROUND_SLOPE * (from->ground_gap_m + to->ground_gap_m);
        const tp_vec3 at = placed(p, from->foot.at);
        steps[count++] = (step){at, to->foot.at.z - at.z, error_m * error_m};
        steps[count++] =
            (step){at, to->highest.z - placed(p, from->highest).z, TOP_ERROR_M * TOP_ERROR_M};
    }
    for (size_t i = 0; i < count; i++)
        rises[i] = steps[i].rise_m;
    if (count == 0)
        return (ramp){0};
    ramp r = {.rise_m = (float)tp_quantile(rises, count, 0.5)};
    for (size_t round = 0; round < HEIGHT_REFITS; round++)
        r = refit_ramp(r, steps, count);
    return r;
}

static tp_pose whole_pose(const tp_placement *placement, tp_feature_lines source,
                          tp_feature_lines target)
{
    const ramp r = fit_ramp(placement, source, target);
    const tp_vec3d centre = tp_widen(r.centre);
    const tp_pose in_plan = tp_pose_from_euler(0, 0, atan2f(placement->turn.y, placement->turn.x),
                                               tp_subd(tp_widen(placement->shift), centre));
    const tp_pose onto_ramp = tp_pose_from_vector((tp_vec3d){r.slope.y, -r.slope.x, 0},
                                                  tp_addd(centre, (tp_vec3d){0, 0, r.rise_m}));
    return tp_pose_compose(onto_ramp, in_plan);
}

static float log_odds(const tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    float sum = 0;
    for (size_t s = 0; s < source.count; s++) {
        if (p->correspondences[s] == TP_NO_CORRESPONDENCE) {
            sum += p->crowds[s] ? logf(MISS_ODDS) : 0;
            continue;
        }
        const tp_feature_line *from = &source.at[s], *to = &target.at[p->correspondences[s]];
        const float off =
            tp_plan_distance(placed(p, from->foot.at), to->foot.at) / CORRESPONDENCE_SPREAD_M;
        const float top_m = tp_pose_move(&p->T_target_source, from->highest).z - to->highest.z;
        float odds = CORRESPONDENCE_ODDS * expf(-off * off) / (float)p->crowds[s];
        odds *= tp_compare_marks(&from->foot, &to->foot, p->turn) == TP_AGREE ? 1 : OTHER_KIND;
        odds *= fabsf(top_m) < SAME_TOP_M ? 1 : OTHER_TOP;
        sum += log1pf(odds);
    }
    return sum;
}

tp_placement tp_place_group(tp_triangle_pairs group, tp_feature_lines source,
                            tp_feature_lines target)
{
    tp_placement p = {.turn = group.at[0].turn, .triangles = group.count};
    memset(p.correspondences, TP_NO_CORRESPONDENCE, sizeof p.correspondences);
    for (size_t i = group.count; i-- > 0;)
        for (size_t k = 0; k < 3; k++)
            p.correspondences[group.at[i].source[k]] = group.at[i].target[k];
    for (size_t round = 0; round < PLAN_REFITS; round++) {
        fit_plan(&p, source, target);
        find_correspondences(&p, source, target);
    }
    fit_plan(&p, source, target);
    p.T_target_source = whole_pose(&p, source, target);
    p.score = log_odds(&p, source, target) + 2 * logf((float)group.count);
    return p;
}

bool tp_same_placement(const tp_placement *a, const tp_placement *b, tp_feature_lines source)
{
    for (size_t s = 0; s < source.count; s++) {
        tp_vec3 at = source.at[s].foot.at;
        if (a->correspondences[s] != TP_NO_CORRESPONDENCE &&
            tp_plan_distance(placed(a, at), placed(b, at)) > SAME_PLACE_M)
            return false;
    }
    return true;
}
