/* JSON values, and files of them with a format version. */
#ifndef TP_CORE_JSON_H
#define TP_CORE_JSON_H

#include <jansson.h>

#include "core/context.h"

/* Bad UTF-8 is replaced, and a number that is not finite is null. */
json_t *tp_json_text(const char *text);
json_t *tp_json_number(double number);
json_t *tp_json_count(size_t count);

/* The value at a path of keys and indices between dots, such as "scans.0.status"; else NULL. */
json_t *tp_json_at(json_t *value, const char *path);

/* Writes the object with the field "format", and takes its reference. NULL is a lack of memory. */
tp_status tp_json_save(const char *path, json_t *object, int format, tp_context *ctx);
/* Refuses a damaged file, and one of a later format. */
tp_status tp_json_load(json_t **object, const char *path, int format, tp_context *ctx);

#endif
