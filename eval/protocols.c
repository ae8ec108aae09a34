#include "eval/protocols.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/layouts.h"
#include "eval/metrics.h"
#include "geometry/icp.h"

static const struct {
    const char *name;
    double inlier_m, rte_m, rre_deg, rmse_m;
} PROTOCOLS[] = {[TP_OWN_PROTOCOL] = {.name = "none"},
                 [TP_ETH] = {"eth", 0.1, .rte_m = 0.3, .rre_deg = 2},
                 [TP_3DMATCH] = {"3dmatch", 0.1, .rmse_m = 0.2},
                 [TP_KITTI] = {"kitti", 0.6, .rte_m = 2, .rre_deg = 5}};

const char *tp_protocol_name(const tp_eval_settings *settings)
{
    return PROTOCOLS[settings->protocol].name;
}

static tp_tier limits_of(const tp_eval_settings *s)
{
    return s->protocol ? (tp_tier){PROTOCOLS[s->protocol].rte_m, PROTOCOLS[s->protocol].rre_deg}
                       : (tp_tier){s->right_m, s->right_deg};
}

void tp_describe_success(tp_buffer *text, const tp_eval_settings *settings)
{
    if (settings->protocol == TP_3DMATCH)
        tp_buffer_printf(text, "an RMSE of the true correspondences up to %g m",
                         PROTOCOLS[TP_3DMATCH].rmse_m);
    else
        tp_buffer_printf(text, "an RTE below %g m and an RRE below %g°", limits_of(settings).rte_m,
                         limits_of(settings).rre_deg);
}

double tp_inlier_m(const tp_eval_settings *settings)
{
    return settings->inlier_m > 0 ? settings->inlier_m : PROTOCOLS[settings->protocol].inlier_m;
}

/* The papers drop this one, whose pose is wrong. */
static bool is_dropped_by_kitti(const tp_linked_scans *scans, size_t source, size_t target)
{
    const tp_dataset_scan *all = scans->set->scans;
    tp_path real;
    return scans->set->is_kitti && tp_name_number(all[source].name) == 15 &&
           tp_name_number(all[target].name) == 58 && realpath(all[source].path, real.text) &&
           strstr(real.text, "/08/velodyne/");
}

tp_status tp_link_as_kitti(tp_linked_scans *scans, tp_context *ctx)
{
    enum { WINDOW = 100, APART_M = 10 };
    const tp_dataset *set = scans->set;
    for (size_t first = 0; first < set->count;) {
        const tp_vec3d here = tp_pose_apply(&set->scans[first].T_world_scan, set->camera);
        const size_t end = TP_MIN(first + WINDOW, set->count);
        size_t beyond = first + 1;
        while (beyond < end && tp_distance2d(here, tp_pose_apply(&set->scans[beyond].T_world_scan,
                                                                 set->camera)) <= APART_M * APART_M)
            beyond++;
        if (beyond < end && beyond > first + 1 && !is_dropped_by_kitti(scans, first, beyond - 1))
            TP_TRY(tp_links_add_posed(scans, first, beyond - 1, ctx));
        first = beyond < end ? beyond : first + 1;
    }
    return TP_OK;
}

static tp_points points_of(const tp_cloud *cloud)
{
    return (tp_points){cloud->points, cloud->count};
}

tp_status tp_refine_truth(tp_link *link, const tp_dataset *set, const tp_cloud clouds[2],
                          const tp_eval_settings *settings, tp_context *ctx)
{
    if (settings->protocol != TP_KITTI || !set->is_kitti)
        return TP_OK;
    tp_arena scratch = {0};
    tp_kdtree tree;
    tp_pose T = tp_pose_to_local(link->T_target_source, &clouds[1], &clouds[0]);
    tp_status status = tp_kdtree_build(&tree, &scratch, clouds[1].points, clouds[1].count, ctx);
    if (status == TP_OK)
        status = tp_icp(&T,
                        (tp_icp_clouds){points_of(&clouds[0]), .target = points_of(&clouds[1]),
                                        &tree, .residual = TP_ICP_POINT_TO_POINT},
                        (tp_icp_schedule){0.2f, 0.2f, 200, 1e-4f, 0}, ctx);
    link->T_target_source = tp_pose_from_local(T, &clouds[1], &clouds[0]);
    tp_arena_free(&scratch);
    return status;
}

bool tp_counts_for_recall(const tp_link *link, const tp_dataset *set,
                          const tp_eval_settings *settings)
{
    const size_t a = tp_name_number(set->scans[link->source].name),
                 b = tp_name_number(set->scans[link->target].name);
    return settings->protocol != TP_3DMATCH || set->pair_poses.count == 0 ||
           TP_MAX(a, b) - TP_MIN(a, b) > 1;
}

/* Choi et al.'s estimate of the mean squared error, from the error's shift and its quaternion. */
static double squared_error_by_information(const tp_pair_pose *truth, const tp_pose *T)
{
    const tp_pose off = tp_pose_compose(tp_pose_inverse(truth->T_target_source), *T);
    const tp_vec3d turn = tp_pose_rotation_vector(&off);
    const double angle = tp_lengthd(turn);
    const tp_vec3d q = tp_scaled(turn, angle > 0 ? sin(angle / 2) / angle : 0);
    const double e[6] = {off.t.x, off.t.y, off.t.z, q.x, q.y, q.z};
    double sum = 0;
    for (size_t i = 0; i < 6; i++)
        for (size_t k = 0; k < 6; k++)
            sum += e[i] * truth->information[i][k] * e[k];
    return sum / truth->information[0][0];
}

/* Over the source's points that the true pose brings near one of the target's. NaN without any. */
static tp_status squared_error_by_points(double *mean, const tp_pose *T, const tp_pose *truth,
                                         const tp_cloud clouds[2], tp_context *ctx)
{
    const tp_pose found = tp_pose_to_local(*T, &clouds[1], &clouds[0]),
                  right = tp_pose_to_local(*truth, &clouds[1], &clouds[0]);
    tp_arena scratch = {0};
    tp_kdtree tree;
    double sum = 0, count = 0;
    const tp_status status =
        tp_kdtree_build(&tree, &scratch, clouds[1].points, clouds[1].count, ctx);
    for (size_t i = 0; status == TP_OK && i < clouds[0].count; i++) {
        const tp_vec3 place = tp_pose_move(&right, clouds[0].points[i]);
        if (tp_kdtree_nearest(&(tp_neighbour){0}, &tree, place, 1,
                              (float)PROTOCOLS[TP_3DMATCH].inlier_m))
            sum += tp_distance2(place, tp_pose_move(&found, clouds[0].points[i])), count++;
    }
    *mean = sum / count;
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_is_registered(bool *registered, const tp_pose *T_target_source, const tp_link *link,
                           const tp_dataset *set, const tp_cloud clouds[2],
                           const tp_eval_settings *settings, tp_context *ctx)
{
    if (settings->protocol != TP_3DMATCH) {
        const tp_pose_errors e =
            tp_measure_errors(T_target_source, &link->T_target_source, &clouds[0]);
        *registered =
            e.rte_m < limits_of(settings).rte_m && e.rre_deg < limits_of(settings).rre_deg;
        return TP_OK;
    }
    const tp_pair_pose *own =
        tp_find_pair_pose(&(tp_pose){0}, &set->pair_poses, set, link->source, link->target);
    double squared;
    if (own && own->information[0][0] > 0) {
        const bool reversed = own->pair.source != set->scans[link->source].number;
        const tp_pose T = reversed ? tp_pose_inverse(*T_target_source) : *T_target_source;
        squared = squared_error_by_information(own, &T);
    } else {
        TP_TRY(squared_error_by_points(&squared, T_target_source, &link->T_target_source, clouds,
                                       ctx));
    }
    *registered = squared <= PROTOCOLS[TP_3DMATCH].rmse_m * PROTOCOLS[TP_3DMATCH].rmse_m;
    return TP_OK;
}
