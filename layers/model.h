/* The one type of model: a network's weights with its settings, and its file. That is
 * safetensors, with the settings as YAML in the metadata; tp_network_save writes it. */
#ifndef TP_LAYERS_MODEL_H
#define TP_LAYERS_MODEL_H

#include "layers/model_settings.h"
#include "trigpoint/network.h"

/* The public API knows it as tp_network. A zeroed model is empty. */
typedef struct tp_network {
    tp_parameters parameters;
    bool is_custom; /* built through the public API, so that all but its weights is its user's code
                     */
    tp_random random; /* of a custom one: gives its starting weights, */
    uint64_t added;   /* by the number of the call that adds them */
    tp_model_settings settings;
    size_t width; /* of a descriptor */
    union {
        tp_gacm gacm;
        tp_pointnet pointnet;
        tp_voxelnet voxel;
        tp_patchnet net;
    };
} tp_model;

/* "gacm", "pointnet", "voxel" or "patch". Each has a built-in model. */
const char *tp_network_name(const tp_model_settings *settings);

/* Free the model whatever these return. The first gives random starting weights. */
tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx);
/* A path of NULL or "builtin" is the program's own model of the named network. A file may hold any
 * network of the same architecture. */
tp_status tp_model_load(tp_model *model, const char *path, const char *network, tp_context *ctx);
/* The same from the bytes of a file of descriptors, which messages call `name`. */
tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx);
void tp_model_free(tp_model *model);

/* Gives the model settings that differ in nothing that its weights depend on. */
tp_status tp_model_adopt(tp_model *model, const tp_model_settings *settings, tp_context *ctx);

/* -> descriptors [patches, width] */
tp_tensor *tp_model_forward(tp_tape *tape, const tp_model *model, tp_patches patches);

#endif
