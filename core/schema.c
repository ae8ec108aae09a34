#include "core/schema.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"
#include "core/spelling.h"

typedef struct {
    char text[128];
} full_name;

static full_name name_of(const tp_section *section, const tp_key *key)
{
    full_name name;
    snprintf(name.text, sizeof name.text, "%s%s%s", section->name, section->name[0] ? "." : "",
             key->name);
    return name;
}

tp_choices tp_choices_of(const tp_key *key)
{
    tp_choices all;
    snprintf(all.text, sizeof all.text, "%s", key->choices ? key->choices : "");
    for (size_t i = 0, used = 0; key->choice_at && key->choice_at(i); i++, used = strlen(all.text))
        snprintf(all.text + used, sizeof all.text - used, "%s%s", i ? "|" : "", key->choice_at(i));
    return all;
}

/* The start of choice `index`, or NULL. It ends at a bar. */
static const char *choice_at(const char *choices, unsigned index)
{
    for (; choices && index > 0; index--) {
        choices = strchr(choices, '|');
        choices = choices ? choices + 1 : NULL;
    }
    return choices;
}

static bool parse_choice(unsigned *index, const char *choices, const char *text)
{
    const char *choice;
    for (*index = 0; (choice = choice_at(choices, *index)); ++*index)
        if (strcspn(choice, "|") == strlen(text) && strncasecmp(choice, text, strlen(text)) == 0)
            return true;
    return false;
}

static bool parse_number(double *number, const tp_key *key, const char *text)
{
    /* Model files hold such numbers, and a program that links us may have set any locale. */
    const char *end = tp_scan_number(number, &(char){0}, text, text + strlen(text), false);
    if (!end || *end)
        *number = strtod(text, (char **)&end);
    return end != text && !*end && *number >= key->min && *number <= key->max;
}

static bool parse_count(size_t *count, const tp_key *key, const char *text)
{
    double number;
    bool valid = parse_number(&number, key, text) && number == floor(number);
    *count = valid ? (size_t)number : 0;
    return valid;
}

static bool parse_value(void *field, const tp_key *key, const tp_texts *value)
{
    const char *text = value->count ? value->items[0] : "";
    bool valid = true, single = value->count <= 1;
    unsigned index = 0;
    switch (key->type) {
    case TP_KEY_FLAG:
        valid = single && parse_choice(&index, "false|true|no|yes|off|on|0|1", text);
        *(bool *)field = index % 2;
        return valid;
    case TP_KEY_COUNT:
        return single && parse_count(field, key, text);
    case TP_KEY_NUMBER:
        return single && parse_number(field, key, text);
    case TP_KEY_CHOICE:
        return single && parse_choice(field, tp_choices_of(key).text, text);
    case TP_KEY_TEXT:
        *(const char **)field = text;
        return single;
    case TP_KEY_COUNTS:
        ((tp_counts *)field)->count = value->count;
        for (size_t i = 0; i < value->count; i++)
            valid &= parse_count(&((tp_counts *)field)->items[i], key, value->items[i]);
        return valid;
    case TP_KEY_NUMBERS:
        ((tp_numbers *)field)->count = value->count;
        for (size_t i = 0; i < value->count; i++)
            valid &= parse_number(&((tp_numbers *)field)->items[i], key, value->items[i]);
        return valid;
    case TP_KEY_TEXTS:
        *(tp_texts *)field = *value;
        return true;
    }
    return false;
}

static tp_status refuse_value(const tp_config_entry *entry, const tp_key *key, tp_context *ctx)
{
    static const char *const kinds[] = {
        [TP_KEY_FLAG] = "true or false",       [TP_KEY_COUNT] = "a whole number",
        [TP_KEY_NUMBER] = "a number",          [TP_KEY_CHOICE] = "one of ",
        [TP_KEY_TEXT] = "one value",           [TP_KEY_COUNTS] = "a list of whole numbers",
        [TP_KEY_NUMBERS] = "a list of numbers"};
    char range[64] = "";
    if (key->max > key->min)
        snprintf(range, sizeof range, " from %.10g to %.10g", key->min, key->max);
    tp_buffer given = {0};
    for (size_t i = 0; i < entry->value.count; i++)
        tp_buffer_printf(&given, "%s%s", i ? ", " : "", entry->value.items[i]);
    const char *text = given.data ? given.data : "";
    const tp_choices choices = tp_choices_of(key);
    bool comma = key->type == TP_KEY_NUMBER && strchr(text, ',');
    tp_set_message(ctx, "%s: %s takes %s%s, not '%s'%s", entry->place, entry->key, kinds[key->type],
                   key->type == TP_KEY_CHOICE ? choices.text : range, text,
                   comma ? "; write decimals with a point" : "");
    tp_buffer_free(&given);
    return TP_ERROR_INPUT;
}

static tp_status apply(char *settings, const tp_section *schema, const tp_config_entry *entry,
                       tp_context *ctx)
{
    tp_spelling spelling = {.typed = entry->key};
    for (const tp_section *section = schema; section->keys; section++) {
        if (entry->value.count == 0 && strcmp(entry->key, section->name) == 0)
            return TP_OK; /* a heading with nothing under it */
        for (const tp_key *key = section->keys; key->name; key++)
            if (strcasecmp(name_of(section, key).text, entry->key) == 0)
                return parse_value(settings + section->offset + key->offset, key, &entry->value)
                           ? TP_OK
                           : refuse_value(entry, key, ctx);
    }
    for (const tp_section *section = schema; section->keys; section++)
        for (const tp_key *key = section->keys; key->name; key++)
            tp_spelling_offer(&spelling, name_of(section, key).text);
    return TP_FAIL_INPUT(ctx, "%s: unknown key '%s'; the nearest valid key is '%s'", entry->place,
                         entry->key, spelling.nearest);
}

tp_status tp_settings_read(void *settings, const tp_section *schema, tp_config *config,
                           tp_context *ctx)
{
    for (const tp_section *section = schema; section->keys; section++)
        for (const tp_key *key = section->keys; key->name; key++) {
            tp_config_entry entry = {.key = key->name, .place = "default"};
            TP_TRY(tp_config_parse_value(&entry.value, config, key->fallback, entry.place, ctx));
            if (!parse_value((char *)settings + section->offset + key->offset, key, &entry.value))
                return refuse_value(&entry, key, ctx);
        }
    for (const tp_config_entry *entry = config->first; entry; entry = entry->next)
        TP_TRY(apply(settings, schema, entry, ctx));
    return TP_OK;
}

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
        const char *choice = choice_at(choices.text, *(const unsigned *)field);
        tp_buffer_append(out, choice, choice ? strcspn(choice, "|") : 0);
    } else if (key->type == TP_KEY_TEXT) {
        write_text(out, *(const char *const *)field);
    } else {
        write_list(out, key, field);
    }
}

void tp_settings_write(tp_buffer *yaml, const void *settings, const tp_section *schema)
{
    for (const tp_section *section = schema; section->keys; section++) {
        if (section->name[0])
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

void tp_settings_compare(tp_buffer *keys, const void *a, const void *b, const tp_section *schema,
                         const char *const *ignored)
{
    for (const tp_section *section = schema; section->keys; section++)
        for (const tp_key *key = section->keys; key->name; key++) {
            full_name name = name_of(section, key);
            tp_buffer left = {0}, right = {0};
            write_value(&left, a, section, key);
            write_value(&right, b, section, key);
            if (left.failed || right.failed)
                keys->failed = true;
            else if (strcmp(left.data, right.data) != 0 && !begins_with_any(name.text, ignored))
                tp_buffer_printf(keys, "%s%s", keys->size ? ", " : "", name.text);
            tp_buffer_free(&left);
            tp_buffer_free(&right);
        }
}
