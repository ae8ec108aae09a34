#include "registration/pipeline/verdict/blur.h"

#include "core/statistics.h"
#include "registration/pipeline/verify.h"

enum { NEIGHBOURS = 8, FEWEST_GAPS = 50, MOST_GAPS = 1000 };
static const float LEAST_BREADTH = 0.4f; /* one scan line fits a plane too, and far too well */
static const double LEAST_NOISE_VOXELS = 0.002; /* stands in for none, as in a model's points */

/* From a point to the plane of its neighbours, without the `skipped` nearest. NAN if they are not
 * near, or not a flat patch of the point's wall. */
static double gap_m(tp_sample_point p, tp_points points, const tp_kdtree *tree, size_t skipped,
                    float voxel_m, uint32_t *nearest)
{
    tp_neighbour near[NEIGHBOURS + 1];
    if (tp_kdtree_nearest(near, tree, p.at, NEIGHBOURS + skipped, 3 * voxel_m) <
        NEIGHBOURS + skipped)
        return NAN;
    const tp_local_shape shape = tp_shape_of(points, p.at, near + skipped, NEIGHBOURS);
    double sum = 0;
    for (size_t k = skipped; k < NEIGHBOURS + skipped; k++)
        sum += tp_dot(tp_sub(points.at[near[k].index], p.at), shape.normal);
    *nearest = near[0].index;
    return tp_is_flat(shape) && shape.breadth > LEAST_BREADTH && tp_are_parallel(shape, p.shape)
               ? fabs(sum / NEIGHBOURS)
               : NAN;
}

static double blur_of(const tp_pose *T, tp_icp_clouds c, tp_points source,
                      const tp_kdtree *source_tree, float voxel_m)
{
    double across[MOST_GAPS], own[2][MOST_GAPS];
    size_t n = 0;
    for (size_t i = 0; i < c.source.count && n < MOST_GAPS; i++) {
        if (tp_is_level(c.source_shapes[i]))
            continue;
        const tp_sample_point p = {c.source.at[i], .shape = c.source_shapes[i]};
        tp_sample_point moved = {tp_pose_move(T, p.at),
                                 .shape.normal = tp_pose_turn(T, p.shape.normal)};
        uint32_t nearest = 0;
        across[n] = gap_m(moved, c.target, c.target_tree, 0, voxel_m, &nearest);
        if (!(across[n] < voxel_m / 2))
            continue;
        moved.at = c.target.at[nearest];
        own[0][n] = gap_m(moved, c.target, c.target_tree, 1, voxel_m, &nearest);
        own[1][n] = gap_m(p, source, source_tree, 1, voxel_m, &nearest);
        n += isnan(own[0][n] + own[1][n]) ? 0 : 1;
    }
    if (n < FEWEST_GAPS)
        return 0;
    const double noise_m =
        hypot(tp_quantile(own[0], n, 0.5), tp_quantile(own[1], n, 0.5)) / M_SQRT2;
    return tp_quantile(across, n, 0.5) / (noise_m + LEAST_NOISE_VOXELS * voxel_m);
}

tp_status tp_measure_blur(double *blur, const tp_pose *T_target_source, tp_icp_clouds clouds,
                          tp_points all_of_source, float voxel_m, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_kdtree tree;
    const tp_status status =
        tp_kdtree_build(&tree, &scratch, all_of_source.at, all_of_source.count, ctx);
    if (status == TP_OK)
        *blur = blur_of(T_target_source, clouds, all_of_source, &tree, voxel_m);
    tp_arena_free(&scratch);
    return status;
}
