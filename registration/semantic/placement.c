#include "registration/semantic/placement.h"

#include <string.h>

#include "core/statistics.h"

#define PARTNER_M 0.4f
static const float SAME_PLACE_M = 1;
enum { REFITS = 2 };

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
        if (p->partners[s] != TP_NO_PARTNER) {
            from = tp_add(from, source.at[s].foot.at);
            to = tp_add(to, target.at[p->partners[s]].foot.at);
            count++;
        }
    if (count < 2)
        return;
    from = tp_scale(from, 1 / count), to = tp_scale(to, 1 / count);
    for (size_t s = 0; s < source.count; s++)
        if (p->partners[s] != TP_NO_PARTNER)
            turn = tp_add(turn, tp_turn_between(tp_sub(source.at[s].foot.at, from),
                                                tp_sub(target.at[p->partners[s]].foot.at, to)));
    if (tp_length(turn) > 0)
        p->turn = tp_scale(turn, 1 / tp_length(turn));
    p->shift = tp_sub(to, tp_turned(from, p->turn));
}

/* The median rise, by weight: the ground at a far foot is a guess from the nearest that was seen.
 */
static void fit_height(tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    tp_ranked rises[TP_MOST_FEATURES];
    float weights[TP_MOST_FEATURES], total = 0;
    size_t count = 0;
    for (uint32_t s = 0; s < source.count; s++) {
        if (p->partners[s] == TP_NO_PARTNER)
            continue;
        const tp_feature_line *from = &source.at[s], *to = &target.at[p->partners[s]];
        float doubt_m = 1 + from->ground_gap_m + to->ground_gap_m;
        total += weights[s] = 1 / (doubt_m * doubt_m);
        rises[count++] = (tp_ranked){to->foot.at.z - from->foot.at.z, s};
    }
    tp_sort_ranked(rises, count);
    float below = 0;
    for (size_t i = 0; i < count && below < total / 2; i++) {
        below += weights[rises[i].item];
        p->shift.z = rises[i].key;
    }
}

static void find_partners(tp_placement *p, tp_feature_lines source, tp_feature_lines target)
{
    p->partner_count = 0;
    for (size_t s = 0; s < source.count; s++) {
        const tp_mark *own = &source.at[s].foot;
        const tp_vec3 at = tp_flat(placed(p, own->at));
        float nearest2 = PARTNER_M * PARTNER_M;
        p->partners[s] = TP_NO_PARTNER;
        for (size_t t = 0; t < target.count; t++) {
            float distance2 = tp_distance2(at, tp_flat(target.at[t].foot.at));
            if (distance2 < nearest2 && tp_marks_agree(own, &target.at[t].foot, p->turn))
                nearest2 = distance2, p->partners[s] = (uint8_t)t;
        }
        p->partner_count += p->partners[s] != TP_NO_PARTNER;
    }
}

tp_placement tp_place_group(tp_triangle_pairs group, tp_feature_lines source,
                            tp_feature_lines target)
{
    tp_placement p = {.turn = group.at[0].turn, .triangles = group.count};
    memset(p.partners, TP_NO_PARTNER, sizeof p.partners);
    for (size_t i = group.count; i-- > 0;)
        for (size_t k = 0; k < 3; k++)
            p.partners[group.at[i].source[k]] = group.at[i].target[k];
    for (size_t round = 0; round < REFITS; round++) {
        fit_plan(&p, source, target);
        find_partners(&p, source, target);
    }
    fit_plan(&p, source, target);
    fit_height(&p, source, target);
    return p;
}

bool tp_same_placement(const tp_placement *a, const tp_placement *b, tp_feature_lines source)
{
    for (size_t s = 0; s < source.count; s++) {
        tp_vec3 at = source.at[s].foot.at;
        if (a->partners[s] != TP_NO_PARTNER &&
            tp_plan_distance(placed(a, at), placed(b, at)) > SAME_PLACE_M)
            return false;
    }
    return true;
}

tp_pose tp_placement_pose(const tp_placement *placement)
{
    double yaw = atan2f(placement->turn.y, placement->turn.x);
    return tp_pose_from_euler(0, 0, yaw, tp_widen(placement->shift));
}
