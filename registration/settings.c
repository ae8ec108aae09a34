#include "registration/settings.h"

#define TP_SETTINGS tp_register_settings
const tp_key tp_register_keys[] = {
    TP_CHOICE(solver, "compatibility", "compatibility|ransac",
              "Second-order compatibility of matches both ways, or the paper's RANSAC on each "
              "source keypoint's nearest descriptor."),
    TP_NUMBER(ransac_inlier_m, "0.5", 1e-4, 1000,
              "RANSAC counts a match that lands within this distance."),
    TP_WHOLE(ransac_iterations, "100000", 1, 1e9, "Most RANSAC samples."),
    TP_FLAG(icp, "true", "Refine the pose by ICP."),
    TP_FLAG(adaptive, "true",
            "Begin with few keypoints, and try more and other voxel sizes while the verdict is "
            "unsure."),
    TP_FLAG(
        any_rotation, "true",
        "If the scans do not fit as levelled, level them on their dominant planes and try again."),
    TP_NUMBER(confidence, "0.8", 0, 1, "The verdict accepts a pose from this confidence on..."),
    TP_NUMBER(tolerance_m, "0", 0, 1e6,
              "...unless its uncertainty exceeds this. 0 is 1 m, or 3 voxels if that is more."),
    TP_NUMBER(time_limit_s, "60", 0, 1e9,
              "A classical baseline that takes longer over a pair is stopped and rejected. 0 is no "
              "limit."),
    TP_NUMBER(local_reach_m, "0", 0, 1e6,
              "How far `icp-point` and `icp-plane` seek partners, and the first sigma of `cpd`. 0 "
              "takes it from the voxel size."),
    TP_WHOLE(super4pcs_bases, "300", 1, 1e9, "Sets of four points that `super4pcs` tries."),
    {0},
};
