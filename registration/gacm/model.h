/* A GACM, or a baseline in its place, with all that is needed to register with it, and its file. */
#ifndef TP_REGISTRATION_GACM_MODEL_H
#define TP_REGISTRATION_GACM_MODEL_H

#include "layers/gacm.h"
#include "layers/model_file.h"
#include "layers/pointnet.h"
#include "layers/voxelnet.h"
#include "registration/scan.h"
#include "registration/settings.h"

typedef struct {
    tp_gacm_settings network;
    tp_pointnet_settings pointnet;
    tp_voxelnet_settings voxel;
    tp_patch_settings patches;
    tp_register_settings registration;
} tp_model_settings;

/* The sections of tp_model_settings, for a struct that holds them at `offset`. */
#define TP_MODEL_SECTIONS(offset)                                                          \
    {"network", tp_gacm_keys, (offset) + offsetof(tp_model_settings, network)},            \
        {"pointnet", tp_pointnet_keys, (offset) + offsetof(tp_model_settings, pointnet)},  \
        {"voxel", tp_voxelnet_keys, (offset) + offsetof(tp_model_settings, voxel)},        \
        {"patches", tp_patch_keys, (offset) + offsetof(tp_model_settings, patches)},       \
    {                                                                                      \
        "register", tp_register_keys, (offset) + offsetof(tp_model_settings, registration) \
    }

extern const tp_section tp_model_schema[];

typedef struct {
    tp_model_settings settings;
    tp_parameters parameters;
    size_t width; /* of a descriptor */
    union {       /* by settings.network.kind */
        tp_gacm gacm;
        tp_pointnet pointnet;
        tp_voxelnet voxel;
    };
} tp_model;

/* Free the model whatever these return. */
tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx);
/* NULL or "builtin" is the program's own model of the kind `builtin`. A file may hold any kind. */
tp_status tp_model_load_or_builtin(tp_model *model, const char *path, tp_net_kind builtin,
                                   tp_context *ctx);
/* The same, with the built-in GACM. */
tp_status tp_model_load(tp_model *model, const char *path, tp_context *ctx);
tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx);
void tp_model_free(tp_model *model);

tp_status tp_model_save(const char *path, const tp_model *model, tp_context *ctx);

/* Gives the model settings that differ in nothing that its weights depend on. */
tp_status tp_model_adopt(tp_model *model, const tp_model_settings *settings, tp_context *ctx);

/* -> descriptors [patches, width] */
tp_tensor *tp_model_forward(tp_tape *tape, const tp_model *model, tp_patches patches);
/* Descriptors [count, width] of the scan's keypoints from `first` on. The tape is for
 * inference. */
tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_prepared_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx);

#endif
