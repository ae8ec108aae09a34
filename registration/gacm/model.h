/* A GACM with all that is needed to register with it, and its file. */
#ifndef TP_REGISTRATION_GACM_MODEL_H
#define TP_REGISTRATION_GACM_MODEL_H

#include "layers/model_file.h"
#include "registration/scan.h"
#include "registration/settings.h"

typedef struct {
    tp_gacm_settings network;
    tp_patch_settings patches;
    tp_register_settings registration;
} tp_model_settings;

/* The sections of tp_model_settings, for a struct that holds them at `offset`. */
#define TP_MODEL_SECTIONS(offset)                                                          \
    {"network", tp_gacm_keys, (offset) + offsetof(tp_model_settings, network)},            \
        {"patches", tp_patch_keys, (offset) + offsetof(tp_model_settings, patches)},       \
    {                                                                                      \
        "register", tp_register_keys, (offset) + offsetof(tp_model_settings, registration) \
    }

extern const tp_section tp_model_schema[];

typedef struct {
    tp_model_settings settings;
    tp_gacm net;
} tp_model;

/* Free the model whatever these return. */
tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx);
/* NULL or "builtin" is the model in the program. */
tp_status tp_model_load(tp_model *model, const char *path, tp_context *ctx);
tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx);
void tp_model_free(tp_model *model);

tp_status tp_model_save(const char *path, const tp_model *model, tp_context *ctx);

/* Descriptors [count, tp_gacm_width] of the scan's keypoints from `first` on. The tape is for
 * inference. */
tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_prepared_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx);

#endif
