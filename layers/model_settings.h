/* What a model file says beside its weights: its network, how that network's patches are cut, and
 * how its results are used. */
#ifndef TP_LAYERS_MODEL_SETTINGS_H
#define TP_LAYERS_MODEL_SETTINGS_H

#include "layers/builder.h"
#include "layers/patchnet.h"

typedef struct {
    enum { TP_PATCH_BALL, TP_PATCH_NEAREST, TP_PATCH_CYLINDER } kind;
    size_t points;
    double radius;
    enum { TP_ORDER_RANDOM, TP_ORDER_FARTHEST } order;
    enum { TP_KEYPOINTS_SALIENT, TP_KEYPOINTS_FARTHEST } keypoints;
    size_t keypoint_count, candidates;
    double voxel_m, height, spacing;
    enum { TP_AXES_OF_SCAN, TP_AXES_LEVELLED, TP_AXES_LOCAL } frame;
} tp_patch_settings;

extern const tp_key tp_patch_keys[];

typedef struct {
    enum { TP_SOLVER_COMPATIBILITY, TP_SOLVER_RANSAC, TP_SOLVER_PLAIN_RANSAC } solver;
    double ransac_inlier_m;
    size_t ransac_iterations;
    bool icp, adaptive, any_rotation;
    double confidence, tolerance_m;
    double time_limit_s, local_reach_m;
    size_t super4pcs_bases;
} tp_register_settings;

extern const tp_key tp_register_keys[];

typedef struct {
    double width_m, height_m;
    size_t points, fewest_points;
    double voxel_m;
    enum { TP_CENTRE_CELL, TP_CENTRE_SAMPLE } centre;
} tp_cell_settings;

extern const tp_key tp_cell_keys[];

typedef struct {
    double threshold, probability;
} tp_patch_match_settings;

extern const tp_key tp_patch_match_keys[];

typedef struct {
    size_t rounds;
    bool weighted;
    double inlier_m;
    size_t fewest_pairs, directional_rounds;
} tp_drift_settings;

extern const tp_key tp_drift_keys[];

/* GACM's settings also serve the baselines that take its place. */
typedef enum { TP_ARCHITECTURE_GACM, TP_ARCHITECTURE_PATCH, TP_ARCHITECTURES } tp_architecture;

typedef struct {
    tp_architecture architecture;

    tp_gacm_settings network;
    tp_pointnet_settings pointnet;
    tp_voxelnet_settings voxel;
    tp_patch_settings patches;
    tp_register_settings registration;

    tp_patchnet_settings patchnet;
    tp_cell_settings cells;
    tp_patch_match_settings match;
    tp_drift_settings refine;
    tp_block_settings blocks; /* on top of those of the built-in network */
} tp_model_settings;

extern const tp_key tp_output_keys[];
#define TP_BLOCK_SECTIONS(offset)                                                 \
    {"blocks", tp_any_keys, (offset) + offsetof(tp_model_settings, blocks.keys)}, \
    {                                                                             \
        "", tp_output_keys, (offset) + offsetof(tp_model_settings, blocks)        \
    }

/* The sections that GACM has, for a struct that holds the settings at `offset`. */
#define TP_MODEL_SECTIONS(offset)                                                          \
    {"network", tp_gacm_keys, (offset) + offsetof(tp_model_settings, network)},            \
        {"pointnet", tp_pointnet_keys, (offset) + offsetof(tp_model_settings, pointnet)},  \
        {"voxel", tp_voxelnet_keys, (offset) + offsetof(tp_model_settings, voxel)},        \
        TP_BLOCK_SECTIONS(offset),                                                         \
        {"patches", tp_patch_keys, (offset) + offsetof(tp_model_settings, patches)},       \
    {                                                                                      \
        "register", tp_register_keys, (offset) + offsetof(tp_model_settings, registration) \
    }

/* The sections that the patch network has. */
#define TP_PATCH_MODEL_SECTIONS(offset)                                                \
    {"network", tp_patchnet_keys, (offset) + offsetof(tp_model_settings, patchnet)},   \
        TP_BLOCK_SECTIONS(offset),                                                     \
        {"patches", tp_cell_keys, (offset) + offsetof(tp_model_settings, cells)},      \
        {"match", tp_patch_match_keys, (offset) + offsetof(tp_model_settings, match)}, \
    {                                                                                  \
        "refine", tp_drift_keys, (offset) + offsetof(tp_model_settings, refine)        \
    }

extern const tp_section *const tp_model_schemas[TP_ARCHITECTURES];

#endif
