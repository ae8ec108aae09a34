/* The one type of model: a network's weights with its settings, and its file. That is
 * safetensors, with the settings as YAML in the metadata; tp_network_save writes it. */
#ifndef TP_LAYERS_MODEL_H
#define TP_LAYERS_MODEL_H

#include "layers/model_settings.h"
#include "layers/verdict_model.h"
#include "trigpoint/network.h"

/* Of an output that turns with its patch. All zero if there is none. */
typedef struct {
    size_t output, sectors, width; /* the last is of all its sectors together */
} tp_ring_layout;

/* The public API knows it as tp_network. A zeroed model is empty. */
typedef struct tp_network {
    tp_parameters parameters;
    bool is_custom; /* built through the public API, so that all but its weights is its user's code
                     */
    tp_random random; /* of a custom one: gives its starting weights, */
    uint64_t added;   /* by the number of the call that adds them */
    tp_model_settings settings;
    size_t width; /* of a descriptor */
    tp_ring_layout ring;
    size_t score_output; /* that tells how well a place will match; 0 for none */
    const tp_block_net *blocks;
    tp_patchnet net; /* of the patch architecture */
    /* The first weighs the matches of this model's descriptors, and the second any others. A model
     * without its own has a built-in one for the first, and its file holds none. */
    tp_verdict_model verdict, general_verdict;
    bool has_own_verdict;
} tp_model;

/* "ring", "gacm", "pointnet", "voxel" or "patch", which each have a built-in model; or "blocks". */
const char *tp_network_name(const tp_model_settings *settings);

/* Free the model whatever these return. It keeps its own copy of the settings. The first checks and
 * builds the network, and leaves its weights without memory. The second gives random ones. */
tp_status tp_model_declare(tp_model *model, const tp_model_settings *settings, tp_context *ctx);
tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx);
/* A path of NULL or "builtin" is the program's own model of the named network. A file may hold any
 * network of the same architecture. */
tp_status tp_model_load(tp_model *model, const char *path, const char *network, tp_context *ctx);
/* A file of either architecture. */
tp_status tp_model_load_any(tp_model *model, const char *path, tp_context *ctx);
/* The same from the bytes of a file of descriptors, which messages call `name`. */
tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx);
void tp_model_free(tp_model *model);

/* Gives the model settings that differ in nothing that its weights depend on. */
tp_status tp_model_adopt(tp_model *model, const tp_model_settings *settings, tp_context *ctx);

/* The tensor of the same name and shape; NULL if the model has none. */
const tp_tensor *tp_model_fitting(const tp_model *model, const tp_parameter *like);
/* Copies each tensor that fits. Returns whether that was every one of both models. */
bool tp_model_take_weights(tp_model *model, const tp_model *from);
/* Freezes the blocks whose names match these shell patterns. Each must match one. */
tp_status tp_model_freeze(tp_model *model, const tp_texts *patterns, tp_context *ctx);

/* -> descriptors [patches, width] */
tp_tensor *tp_model_forward(tp_tape *tape, const tp_model *model, tp_patches patches);

extern const tp_file_format tp_checkpoint_format;
const tp_file_format *tp_model_format(const tp_model *model);

#endif
