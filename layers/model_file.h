/* The model file of any network: its weights, with its settings as YAML in the metadata. */
#ifndef TP_LAYERS_MODEL_FILE_H
#define TP_LAYERS_MODEL_FILE_H

#include "core/schema.h"
#include "layers/safetensors.h"

/* Describes a struct that holds a model. */
typedef struct {
    tp_file_format format;
    const char *builtin;         /* its path among the embedded files */
    const tp_section *schema;    /* without keys of text, which would borrow from the file */
    size_t settings, parameters; /* their offsets in the struct */
    /* Checks the settings and declares the parameters. */
    tp_status (*declare)(void *model, tp_context *ctx);
} tp_model_kind;

/* Gives a model that holds only settings its random starting weights. */
tp_status tp_model_kind_start(void *model, const tp_model_kind *kind, uint64_t seed,
                              tp_context *ctx);
/* These fill a zeroed model. A path of NULL or "builtin" is the model in the program. */
tp_status tp_model_kind_load(void *model, const tp_model_kind *kind, const char *path,
                             tp_context *ctx);
tp_status tp_model_kind_parse(void *model, const tp_model_kind *kind, const char *name,
                              const void *bytes, size_t size, tp_context *ctx);
tp_status tp_model_kind_save(const char *path, const void *model, const tp_model_kind *kind,
                             tp_context *ctx);

#endif
