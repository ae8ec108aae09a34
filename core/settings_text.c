/* Settings back into text: to save them, and to compare them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/schema.h"

static void write_text(tp_buffer *out, const char *text)
{
    tp_buffer valid = {0};
    tp_buffer_append_utf8(&valid, text);
    out->failed |= valid.failed;
    tp_buffer_printf(out, "\"");
    for (size_t i = 0; i < valid.size; i++) {
        unsigned char c = (unsigned char)valid.data[i];
        if (c < 0x20 || c == 0x7f)
            tp_buffer_printf(out, "\\x%02x", c);
        else
            tp_buffer_printf(out, "%s%c", c == '"' || c == '\\' ? "\\" : "", c);
    }
    tp_buffer_printf(out, "\"");
    tp_buffer_free(&valid);
}

static void write_number(tp_buffer *out, double number)
{
    char text[32];
    snprintf(text, sizeof text, "%.15g", number);
    if (strtod(text, NULL) != number)
        snprintf(text, sizeof text, "%.17g", number);
    tp_buffer_printf(out, "%s", text);
}

static void write_list(tp_buffer *out, const tp_key *key, const void *field)
{
    const tp_counts *counts = field;
    const tp_numbers *numbers = field;
    const tp_texts *texts = field;
    const bool of_texts = key->type == TP_KEY_TEXTS, of_numbers = key->type == TP_KEY_NUMBERS;
    tp_buffer_printf(out, "[");
    for (size_t i = 0; i < (of_texts     ? texts->count
                            : of_numbers ? numbers->count
                                         : counts->count);
         i++) {
        tp_buffer_printf(out, "%s", i ? ", " : "");
        if (of_texts)
            write_text(out, texts->items[i]);
        else if (of_numbers)
            write_number(out, numbers->items[i]);
        else
            tp_buffer_printf(out, "%zu", counts->items[i]);
    }
    tp_buffer_printf(out, "]");
}

static void write_value(tp_buffer *out, const void *settings, const tp_section *section,
                        const tp_key *key)
{
    const void *field = (const char *)settings + section->offset + key->offset;
    if (key->type == TP_KEY_FLAG) {
        tp_buffer_printf(out, "%s", *(const bool *)field ? "true" : "false");
    } else if (key->type == TP_KEY_COUNT) {
        tp_buffer_printf(out, "%zu", *(const size_t *)field);
    } else if (key->type == TP_KEY_NUMBER) {
        write_number(out, *(const double *)field);
    } else if (key->type == TP_KEY_CHOICE) {
        const tp_choices choices = tp_choices_of(key);
        const char *choice = tp_choice_at(choices.text, *(const unsigned *)field);
        tp_buffer_append(out, choice, choice ? strcspn(choice, "|") : 0);
    } else if (key->type == TP_KEY_TEXT) {
        write_text(out, *(const char *const *)field);
    } else {
        write_list(out, key, field);
    }
}

const tp_config_entry *tp_open_find(tp_open_keys open, const char *key)
{
    for (size_t i = open.count; i-- > 0;)
        if (strcmp(open.entries[i]->key, key) == 0)
            return open.entries[i];
    return NULL;
}

tp_open_keys tp_open_join(tp_arena *arena, tp_open_keys a, tp_open_keys b)
{
    tp_open_keys all = {TP_NEW(arena, const tp_config_entry *, a.count + b.count), 0};
    tp_config_entry *copies = TP_NEW(arena, tp_config_entry, a.count + b.count);
    for (size_t i = 0; !arena->failed && i < a.count + b.count; i++) {
        const tp_config_entry *from = i < a.count ? a.entries[i] : b.entries[i - a.count];
        copies[i] = (tp_config_entry){tp_arena_printf(arena, "%s", from->key),
                                      tp_arena_printf(arena, "%s", from->place),
                                      .value = tp_texts_copy(arena, &from->value)};
        all.entries[all.count++] = &copies[i];
    }
    return arena->failed ? (tp_open_keys){0} : all;
}

static void write_plain(tp_buffer *out, const tp_texts *value)
{
    static const char PLAIN[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.+-";
    tp_buffer_printf(out, "%s", value->count == 1 ? "" : "[");
    for (size_t i = 0; i < value->count; i++) {
        const char *text = value->items[i];
        tp_buffer_printf(out, "%s", i ? ", " : "");
        if (text[0] && !text[strspn(text, PLAIN)] && strcmp(text, "null") != 0 &&
            strcmp(text, "-") != 0)
            tp_buffer_printf(out, "%s", text);
        else
            write_text(out, text);
    }
    tp_buffer_printf(out, "%s", value->count == 1 ? "" : "]");
}

/* The first entry whose key begins with these `length` characters, and has no further dot. */
static size_t first_like(tp_open_keys open, size_t from, const char *key, size_t length)
{
    while (from < open.count && (strncmp(open.entries[from]->key, key, length) != 0 ||
                                 strchr(open.entries[from]->key + length, '.')))
        from++;
    return from;
}

void tp_open_write(tp_buffer *yaml, tp_open_keys open, const char *section)
{
    const size_t skipped = strlen(section) + 1;
    if (open.count)
        tp_buffer_printf(yaml, "%s:\n", section);
    for (size_t i = 0; i < open.count; i++) {
        const char *key = open.entries[i]->key, *separator = "";
        const size_t length = (size_t)(strrchr(key, '.') + 1 - key);
        if (length == skipped || first_like(open, 0, key, length) < i)
            continue;
        tp_buffer_printf(yaml, "  %.*s: {", (int)(length - 1 - skipped), key + skipped);
        for (size_t k = i; k < open.count; k = first_like(open, k + 1, key, length)) {
            const char *own = open.entries[k]->key;
            if (tp_open_find((tp_open_keys){open.entries, k}, own))
                continue;
            tp_buffer_printf(yaml, "%s%s: ", separator, own + length);
            write_plain(yaml, &tp_open_find(open, own)->value);
            separator = ", ";
        }
        tp_buffer_printf(yaml, "}\n");
    }
}

static tp_open_keys open_of(const void *settings, const tp_section *section)
{
    return *(const tp_open_keys *)((const char *)settings + section->offset);
}

void tp_settings_write(tp_buffer *yaml, const void *settings, const tp_section *schema)
{
    for (const tp_section *section = schema; section->keys; section++) {
        if (section->keys == tp_any_keys)
            tp_open_write(yaml, open_of(settings, section), section->name);
        else if (section->name[0])
            tp_buffer_printf(yaml, "%s:\n", section->name);
        for (const tp_key *key = section->keys; key->name; key++) {
            tp_buffer_printf(yaml, "%s%s: ", section->name[0] ? "  " : "", key->name);
            write_value(yaml, settings, section, key);
            tp_buffer_printf(yaml, "\n");
        }
    }
}

tp_status tp_config_add_settings(tp_config *config, const void *settings, const tp_section *schema,
                                 const char *name, tp_context *ctx)
{
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, settings, schema);
    tp_status status =
        yaml.failed ? TP_FAIL_MEMORY(ctx) : tp_config_add_yaml(config, yaml.data, name, ctx);
    tp_buffer_free(&yaml);
    return status;
}

static bool begins_with_any(const char *name, const char *const *prefixes)
{
    for (; *prefixes; prefixes++)
        if (strncmp(name, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

/* Frees both texts. */
static void note_difference(tp_buffer *keys, const char *name, tp_buffer texts[2],
                            const char *const *ignored)
{
    if (texts[0].failed || texts[1].failed)
        keys->failed = true;
    else if (strcmp(texts[0].size ? texts[0].data : "", texts[1].size ? texts[1].data : "") != 0 &&
             !begins_with_any(name, ignored))
        tp_buffer_printf(keys, "%s%s", keys->size ? ", " : "", name);
    tp_buffer_free(&texts[0]);
    tp_buffer_free(&texts[1]);
}

void tp_settings_compare(tp_buffer *keys, const void *a, const void *b, const tp_section *schema,
                         const char *const *ignored)
{
    for (const tp_section *section = schema; section->keys; section++) {
        tp_buffer texts[2] = {0};
        if (section->keys == tp_any_keys) {
            tp_open_write(&texts[0], open_of(a, section), section->name);
            tp_open_write(&texts[1], open_of(b, section), section->name);
            note_difference(keys, section->name, texts, ignored);
        }
        for (const tp_key *key = section->keys; key->name; key++) {
            write_value(&texts[0], a, section, key);
            write_value(&texts[1], b, section, key);
            note_difference(keys, tp_name_of_key(section, key).text, texts, ignored);
        }
    }
}
