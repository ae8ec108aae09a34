#include "core/schema.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"
#include "core/spelling.h"

tp_key_name tp_name_of_key(const tp_section *section, const tp_key *key)
{
    tp_key_name name;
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

const char *tp_choice_at(const char *choices, unsigned index)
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
    for (*index = 0; (choice = tp_choice_at(choices, *index)); ++*index)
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

const tp_key tp_any_keys[] = {{0}};

static bool lies_under(const tp_config_entry *entry, const tp_section *section)
{
    const size_t length = strlen(section->name);
    return strncmp(entry->key, section->name, length) == 0 && entry->key[length] == '.';
}

static tp_status gather_open(tp_open_keys *open, const tp_section *section, tp_config *config,
                             tp_context *ctx)
{
    size_t count = 0;
    for (const tp_config_entry *entry = config->first; entry; entry = entry->next)
        count += lies_under(entry, section);
    *open =
        (tp_open_keys){count ? TP_NEW(&config->arena, const tp_config_entry *, count) : NULL, 0};
    for (const tp_config_entry *entry = config->first; open->entries && entry; entry = entry->next)
        if (lies_under(entry, section))
            open->entries[open->count++] = entry;
    return open->count == count ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status apply(char *settings, const tp_section *schema, const tp_config_entry *entry,
                       tp_context *ctx)
{
    tp_spelling spelling = {.typed = entry->key};
    for (const tp_section *section = schema; section->keys; section++) {
        if (entry->value.count == 0 && strcmp(entry->key, section->name) == 0)
            return TP_OK; /* a heading with nothing under it */
        if (section->keys == tp_any_keys && lies_under(entry, section))
            return TP_OK;
        for (const tp_key *key = section->keys; key->name; key++)
            if (strcasecmp(tp_name_of_key(section, key).text, entry->key) == 0)
                return parse_value(settings + section->offset + key->offset, key, &entry->value)
                           ? TP_OK
                           : refuse_value(entry, key, ctx);
    }
    for (const tp_section *section = schema; section->keys; section++)
        for (const tp_key *key = section->keys; key->name; key++)
            tp_spelling_offer(&spelling, tp_name_of_key(section, key).text);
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
    for (const tp_section *section = schema; section->keys; section++)
        if (section->keys == tp_any_keys)
            TP_TRY(gather_open((tp_open_keys *)((char *)settings + section->offset), section,
                               config, ctx));
    return TP_OK;
}
