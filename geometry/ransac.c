#include "geometry/ransac.h"

#include <string.h>

size_t tp_count_inliers(const tp_pose *T_target_source, tp_matches matches, float inlier_m)
{
    size_t count = 0;
    for (size_t i = 0; i < matches.count; i++)
        count += tp_is_inlier(T_target_source, &matches.at[i], inlier_m);
    return count;
}

tp_rigid_fit tp_sum_inliers(const tp_pose *T_target_source, tp_matches matches, float inlier_m)
{
    tp_rigid_fit fit = {0};
    for (size_t i = 0; i < matches.count; i++)
        if (tp_is_inlier(T_target_source, &matches.at[i], inlier_m))
            tp_rigid_fit_add(&fit, matches.at[i].source, matches.at[i].target);
    return fit;
}

static bool take_three(tp_match three[3], const tp_ransac_search *s, const size_t chosen[3])
{
    for (size_t k = 0; k < 3; k++)
        memcpy(&three[k], (const char *)s->matches + chosen[k] * s->size, 2 * sizeof(tp_vec3));
    const float ratio2 = s->side_ratio * s->side_ratio;
    for (size_t k = 0; k < 3; k++) {
        const float source2 = tp_distance2(three[k].source, three[(k + 1) % 3].source),
                    target2 = tp_distance2(three[k].target, three[(k + 1) % 3].target);
        if (ratio2 > 0 ? ratio2 * source2 >= target2 || ratio2 * target2 >= source2
                       : fabsf(sqrtf(source2) - sqrtf(target2)) >= s->side_tolerance_m)
            return false;
    }
    return true;
}

bool tp_draw_three(tp_match three[3], const tp_ransac_search *search, tp_random *random)
{
    size_t chosen[3];
    for (size_t k = 0; k < 3; k++)
        chosen[k] = tp_random_below(random, search->count);
    return take_three(three, search, chosen);
}

static bool try_three(tp_match three[3], const tp_ransac_search *s, size_t draw)
{
    tp_pose T = tp_pose_identity();
    const tp_rigid_fit fit = tp_sum_inliers(&T, (tp_matches){three, 3}, INFINITY);
    return !tp_rigid_fit_solve(&T, &fit) || s->try_pose(s->user, &T, (tp_matches){three, 3}, draw);
}

void tp_ransac(const tp_ransac_search *search, tp_random random)
{
    tp_match three[3] = {0};
    for (size_t draw = 0; draw < search->draws && search->count >= 3; draw++)
        if (tp_draw_three(three, search, &random) && !try_three(three, search, draw))
            return;
    for (size_t i = 0; search->draws == 0 && i < search->count; i++)
        for (size_t j = 0; j < i; j++)
            for (size_t k = 0; k < j; k++)
                if (take_three(three, search, (size_t[]){i, j, k}) && !try_three(three, search, 0))
                    return;
}
