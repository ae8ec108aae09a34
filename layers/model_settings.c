#include "layers/model_settings.h"

#define TP_SETTINGS tp_patch_settings
const tp_key tp_patch_keys[] = {
    TP_CHOICE(kind, "ball", "ball|nearest|cylinder",
              "Thinned points within a radius, the nearest points of the scan as it is, or thinned "
              "points in an upright cylinder."),
    TP_WHOLE(points, "96", 2, TP_PATCH_LIMIT, "Points in a patch: the paper's k."),
    TP_NUMBER(radius, "13", 2, 40,
              "Radius of a ball or a cylinder, in voxels. It is the unit of their patches; that of "
              "`nearest` is the metre."),
    TP_NUMBER(height, "13", 1, 40, "From a cylinder's centre to its top, in voxels."),
    TP_NUMBER(spacing, "1.7", 1, 10, "Between the points of a ball or a cylinder, in voxels."),
    TP_CHOICE(frame, "scan", "scan|levelled|local",
              "A patch's axes: the scan's as they are, with z upright on the scan's dominant "
              "planes, or the patch's own principal axes."),
    TP_CHOICE(order, "farthest", "random|farthest",
              "How a patch is subsampled from level to level."),
    TP_CHOICE(keypoints, "salient", "salient|farthest",
              "Spread evenly but mostly off level ground, or by farthest point sampling."),
    TP_WHOLE(keypoint_count, "2000", 3, 100000,
             "Keypoints per scan: the paper's z. Salient ones grow with a scan of more than usual "
             "extent."),
    TP_WHOLE(candidates, "1", 1, 64,
             "For a network with a `score`: describe this many times the keypoints, and keep the "
             "best."),
    TP_NUMBER(voxel_m, "0", 0, 1000,
              "Voxel size. 0 takes it from the extent and density of the scans."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_block_settings
const tp_key tp_output_keys[] = {
    TP_TEXTS(outputs, "",
             "The [blocks](blocks.md) whose results the network gives. The first is the "
             "descriptor. Empty is those of the built-in network, or else the last block."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_register_settings
const tp_key tp_register_keys[] = {
    TP_CHOICE(solver, "compatibility", "compatibility|ransac|plain-ransac",
              "Second-order compatibility of matches both ways, or RANSAC on each source "
              "keypoint's nearest descriptor. The plain one is the GACM paper's, without our "
              "pretest, refits and early stop."),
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
    TP_NUMBER(
        local_reach_m, "0", 0, 1e6,
        "How far `icp-point` and `icp-plane` seek correspondences, and the first sigma of `cpd`. 0 "
        "takes it from the voxel size."),
    TP_WHOLE(super4pcs_bases, "300", 1, 1e9, "Sets of four points that `super4pcs` tries."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_cell_settings
const tp_key tp_cell_keys[] = {
    TP_NUMBER(width_m, "5", 0.1, 100, "A cell's side."),
    TP_NUMBER(height_m, "3", 0.1, 100, "Its height."),
    TP_WHOLE(points, "256", 8, TP_PATCH_LIMIT, "Points of a patch."),
    TP_WHOLE(fewest_points, "64", 1, 1e6, "A cell with fewer thinned points gives no patch."),
    TP_NUMBER(voxel_m, "0.25", 0.005, 10, "Clouds are first thinned to this voxel."),
    TP_CHOICE(centre, "cell", "cell|sample",
              "A patch's centre is the mean of all the points in its cell, or of its own."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_patch_match_settings
const tp_key tp_patch_match_keys[] = {
    TP_NUMBER(threshold, "0", 0, 1e30,
              "The largest feature distance of a correspondence. 0 is the one that validation "
              "chose when the model was trained."),
    TP_NUMBER(probability, "0.95", 0, 1, "The least probability of a correspondence."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_drift_settings
const tp_key tp_drift_keys[] = {
    TP_WHOLE(rounds, "2", 0, 100,
             "Rounds of centre drift and SVD, each from the pose of the last. 0 keeps the "
             "predicted pose."),
    TP_FLAG(weighted, "true", "Weigh the pairs as the pose block does."),
    TP_NUMBER(inlier_m, "2", 0, 1000,
              "Use only the largest set of pairs that one pose brings this close, and give less "
              "weight to those that drift most. 0 uses all alike."),
    TP_WHOLE(fewest_pairs, "4", 1, 1e6, "With fewer such pairs, there is no pose."),
    TP_WHOLE(directional_rounds, "4", 0, 100,
             "Further rounds that weigh each drift along its patch's three principal axes, by how "
             "exact the pose block expects it to be."),
    {0},
};

const tp_section *const tp_model_schemas[TP_ARCHITECTURES] = {
    (const tp_section[]){TP_MODEL_SECTIONS(0), {0}},
    (const tp_section[]){TP_PATCH_MODEL_SECTIONS(0), {0}}};
