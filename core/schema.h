/* Typed settings. A module keeps its settings in a struct, with one table row per key; the rows
 * drive defaults, checking, saving and the reference in docs/reference/config.md. */
#ifndef TP_CORE_SCHEMA_H
#define TP_CORE_SCHEMA_H

#include "core/buffer.h"
#include "core/config.h"

typedef struct {
    size_t count, items[TP_LIST_LIMIT];
} tp_counts;

typedef struct {
    size_t count;
    double items[TP_LIST_LIMIT];
} tp_numbers;

typedef enum {
    TP_KEY_FLAG,    /* bool */
    TP_KEY_COUNT,   /* size_t */
    TP_KEY_NUMBER,  /* double */
    TP_KEY_CHOICE,  /* an enum, in the order of `choices` */
    TP_KEY_TEXT,    /* const char *, never NULL */
    TP_KEY_COUNTS,  /* tp_counts */
    TP_KEY_NUMBERS, /* tp_numbers */
    TP_KEY_TEXTS,   /* tp_texts */
} tp_key_type;

typedef struct {
    const char *name; /* NULL ends a table */
    size_t offset;
    tp_key_type type;
    const char *fallback, *help;
    double min, max;
    const char *choices;                    /* "a|b|c" */
    const char *(*choice_at)(size_t index); /* in their place: each of a table, and then NULL */
} tp_key;

/* Rows, for a file that has defined TP_SETTINGS as its struct. A key is named as its field. */
#define TP_KEY(field, type, fallback, help, ...)                                \
    {                                                                           \
#field, offsetof(TP_SETTINGS, field), type, fallback, help, __VA_ARGS__ \
    }
#define TP_FLAG(field, fallback, help) TP_KEY(field, TP_KEY_FLAG, fallback, help, .min = 0)
#define TP_WHOLE(field, fallback, low, high, help) \
    TP_KEY(field, TP_KEY_COUNT, fallback, help, .min = (low), .max = (high))
#define TP_NUMBER(field, fallback, low, high, help) \
    TP_KEY(field, TP_KEY_NUMBER, fallback, help, .min = (low), .max = (high))
#define TP_CHOICE(field, fallback, names, help) \
    TP_KEY(field, TP_KEY_CHOICE, fallback, help, .choices = (names))
#define TP_TEXT(field, fallback, help) TP_KEY(field, TP_KEY_TEXT, fallback, help, .min = 0)
#define TP_WHOLES(field, fallback, low, high, help) \
    TP_KEY(field, TP_KEY_COUNTS, fallback, help, .min = (low), .max = (high))
#define TP_NUMBERS(field, fallback, low, high, help) \
    TP_KEY(field, TP_KEY_NUMBERS, fallback, help, .min = (low), .max = (high))
#define TP_TEXTS(field, fallback, help) TP_KEY(field, TP_KEY_TEXTS, fallback, help, .min = 0)

typedef struct {
    char text[512];
} tp_choices;

/* A key's choices as "a|b|c"; "" if it has none. */
tp_choices tp_choices_of(const tp_key *key);
/* The start of choice `index`, or NULL. It ends at a bar. */
const char *tp_choice_at(const char *choices, unsigned index);

/* A section whose `keys` are these takes any key under its name. Its struct is a tp_open_keys:
 * those entries in their order, with the ones that later entries override. */
extern const tp_key tp_any_keys[];
typedef struct {
    const tp_config_entry **entries;
    size_t count;
} tp_open_keys;
/* The entry that decides `key`, or NULL. */
const tp_config_entry *tp_open_find(tp_open_keys open, const char *key);
/* Those of `a` and then of `b`, with all their strings, in the arena. */
tp_open_keys tp_open_join(tp_arena *arena, tp_open_keys a, tp_open_keys b);
/* Appends them as YAML, with a line for all the keys that differ only after their last dot. */
void tp_open_write(tp_buffer *yaml, tp_open_keys open, const char *section);

/* A schema is an array of sections that ends in a zeroed one. */
typedef struct {
    const char *name; /* "" for keys at the top */
    const tp_key *keys;
    size_t offset; /* of the section's struct within the whole settings */
} tp_section;

/* "section.key" */
typedef struct {
    char text[128];
} tp_key_name;
tp_key_name tp_name_of_key(const tp_section *section, const tp_key *key);

/* Fills `settings` from the defaults and then the config. A key that the schema lacks is an error
 * that gives its place and the nearest valid key. */
tp_status tp_settings_read(void *settings, const tp_section *schema, tp_config *config,
                           tp_context *ctx);
/* Appends every key, as YAML that reads back to the same values. */
void tp_settings_write(tp_buffer *yaml, const void *settings, const tp_section *schema);
/* Adds the same as a layer of a config. */
tp_status tp_config_add_settings(tp_config *config, const void *settings, const tp_section *schema,
                                 const char *name, tp_context *ctx);
/* Appends the keys whose values differ, separated by ", ". Keys that begin with one of the
 * prefixes in `ignored`, which ends in NULL, are left out. */
void tp_settings_compare(tp_buffer *keys, const void *a, const void *b, const tp_section *schema,
                         const char *const *ignored);

#endif
