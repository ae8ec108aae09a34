/* The safetensors container of models and checkpoints: float32 tensors and text metadata.
 * Our metadata has "format", "version" and "crc32" (of the other fields and the numbers). */
#ifndef TP_LAYERS_SAFETENSORS_H
#define TP_LAYERS_SAFETENSORS_H

#include <jansson.h>

#include "autograd/parameters.h"
#include "core/buffer.h"

typedef struct {
    const char *name; /* the value of "format" */
    const char *noun; /* in messages */
    unsigned version; /* the newest; every older one is read too */
} tp_file_format;

typedef struct {
    const char *key, *text; /* a NULL key ends a list */
} tp_metadata;

/* `sets` ends in NULL. */
tp_status tp_safetensors_write(const char *path, const tp_file_format *format,
                               const tp_metadata *metadata, const tp_parameters *const *sets,
                               tp_context *ctx);

typedef struct {
    const char *name;
    tp_buffer owned; /* the bytes, if they were read from a file */
    json_t *header;
    const unsigned char *numbers;
    size_t size;
} tp_safetensors;

/* Both check the format, the version and the checksum. `name` and `bytes` are borrowed.
 * Close the file whatever they return. */
tp_status tp_safetensors_open(tp_safetensors *file, const char *path, const tp_file_format *format,
                              tp_context *ctx);
tp_status tp_safetensors_wrap(tp_safetensors *file, const char *name, const void *bytes,
                              size_t size, const tp_file_format *format, tp_context *ctx);
void tp_safetensors_close(tp_safetensors *file);

/* "" if the key is absent. */
const char *tp_safetensors_text(const tp_safetensors *file, const char *key);
/* The length of a tensor's first axis; 0 if it is absent. */
size_t tp_safetensors_rows(const tp_safetensors *file, const char *name);
/* Fills a declared set, and allocates it if need be. Every shape must agree. */
tp_status tp_safetensors_load(tp_parameters *set, const tp_safetensors *file, tp_context *ctx);

#endif
