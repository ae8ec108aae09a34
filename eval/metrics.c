#include "eval/metrics.h"

const tp_tier tp_paper_tiers[TP_TIERS] = {{1, 10}, {1, 5}, {0.5, 2.5}};

enum { CURVE_POINTS = 400, FAR_OUTSIDE_RADII = 20 };

static double squared_gap(const tp_pose *a, const tp_pose *b, tp_vec3d p)
{
    return tp_distance2d(tp_pose_apply(a, p), tp_pose_apply(b, p));
}

tp_pose_errors tp_measure_errors(const tp_pose *estimate, const tp_pose *truth,
                                 const tp_cloud *source)
{
    tp_pose difference = tp_pose_compose(tp_pose_inverse(*truth), *estimate);
    tp_vec3d angles = tp_pose_euler(&difference);
    double gaps = 0, radii = 0, count = fmax((double)source->count, 1);
    for (size_t i = 0; i < source->count; i++) {
        gaps += squared_gap(estimate, truth, tp_cloud_point(source, i));
        radii += tp_length(source->points[i]);
    }
    bool far_outside = tp_lengthd(source->origin) > FAR_OUTSIDE_RADII * radii / count;
    return (tp_pose_errors){
        sqrt(squared_gap(estimate, truth, far_outside ? source->origin : (tp_vec3d){0, 0, 0})),
        TP_DEGREES * tp_pose_angle(difference),
        TP_DEGREES * (fabs(angles.x) + fabs(angles.y) + fabs(angles.z)), sqrt(gaps / count)};
}

tp_status tp_pr_curve_build(tp_pr_curve *curve, tp_arena *arena, tp_ranked *cases, size_t count,
                            size_t positives, tp_context *ctx)
{
    *curve = (tp_pr_curve){TP_NEW(arena, double, CURVE_POINTS + 1),
                           .precision = TP_NEW(arena, double, CURVE_POINTS + 1)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_sort_ranked(cases, count);
    size_t right = 0, right_before = 0, best_right = 0, best_accepted = 0, all_right = 0;
    for (size_t i = 0; i < count; i++)
        all_right += cases[i].item;
    double best_f1 = 0, total = (double)TP_MAX(positives, 1);
    for (size_t accepted = 1; accepted <= count; accepted++) {
        right += cases[accepted - 1].item;
        if (accepted < count && cases[accepted].key == cases[accepted - 1].key)
            continue; /* no threshold parts equal keys */
        double precision = (double)right / (double)accepted,
               f1 = 2 * (double)right / ((double)accepted + total);
        curve->average_precision += precision * (double)(right - right_before) / total;
        right_before = right;
        if (f1 > best_f1) {
            best_f1 = f1, best_right = right, best_accepted = accepted;
            curve->best_key = cases[accepted - 1].key;
        }
        /* Points are spaced by the right cases and the accepted ones alike; the last always stays.
         */
        size_t due =
            (right * CURVE_POINTS / TP_MAX(all_right, 1) + accepted * CURVE_POINTS / count) / 2;
        if (due >= curve->count && (right > 0 || accepted == count)) {
            curve->recall[curve->count] = (double)right / total;
            curve->precision[curve->count++] = precision;
        } else if (accepted == count) {
            curve->recall[curve->count - 1] = (double)right / total;
            curve->precision[curve->count - 1] = precision;
        }
    }
    curve->confusion[0] = best_right;
    curve->confusion[1] = all_right - best_right;
    curve->confusion[2] = best_accepted - best_right;
    curve->confusion[3] = count - all_right - curve->confusion[2];
    return TP_OK;
}
