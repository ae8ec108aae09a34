/* Configs as written: dotted keys with text values, from YAML and from KEY=VALUE, in layers.
 * core/schema.h turns them into typed settings. */
#ifndef TP_CORE_CONFIG_H
#define TP_CORE_CONFIG_H

#include "core/memory.h"

enum { TP_LIST_LIMIT = 64 };

typedef struct {
    size_t count;
    const char *items[TP_LIST_LIMIT];
} tp_texts;

/* With its strings in the arena. */
tp_texts tp_texts_copy(tp_arena *arena, const tp_texts *texts);

typedef struct tp_config_entry tp_config_entry;
struct tp_config_entry {
    const char *key;
    const char *place; /* "file:line", for messages */
    tp_texts value;    /* a scalar is one item, and null is none */
    size_t layer;
    tp_config_entry *next;
};

/* A zeroed config is empty. Settings that were read from it borrow its strings. */
typedef struct {
    tp_arena arena;
    tp_config_entry *first, *last; /* later entries override earlier ones */
    size_t layers;
} tp_config;

/* Each of these adds one layer. `name` stands for the text in messages. */
tp_status tp_config_add_yaml(tp_config *config, const char *text, const char *name,
                             tp_context *ctx);
tp_status tp_config_add_overrides(tp_config *config, char *const *assignments, size_t count,
                                  tp_context *ctx);

/* Adds, as one layer, the entries of `from` whose keys begin with `prefix`, without it. They borrow
 * its strings, and keep their places. */
tp_status tp_config_add_part(tp_config *config, const tp_config *from, const char *prefix,
                             tp_context *ctx);
/* Adds one key, and borrows its strings. */
tp_status tp_config_add_entry(tp_config *config, tp_config_entry entry, tp_context *ctx);
/* Moves the entries whose keys are `key` or lie under it to `taken`, which may be NULL. */
tp_status tp_config_take(tp_config *taken, tp_config *config, const char *key, tp_context *ctx);
/* The names directly under `prefix`, which ends in a dot, in the order of their first entries. */
tp_status tp_config_list(const char ***names, size_t *count, tp_arena *arena,
                         const tp_config *config, const char *prefix, tp_context *ctx);

/* Reads a value as it stands after KEY=: "text", "" or "[a, b]". */
tp_status tp_config_parse_value(tp_texts *value, tp_config *config, const char *text,
                                const char *place, tp_context *ctx);

/* The entry that decides `key`, or NULL. */
const tp_config_entry *tp_config_find(const tp_config *config, const char *key);
void tp_config_free(tp_config *config);

#endif
