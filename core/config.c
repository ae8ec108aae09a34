#include "core/config.h"

#include <string.h>
#include <yaml.h>

enum { DEEPEST = 8, MOST_ENTRIES = 4096 };

/* Walks libyaml's events. Aliases are refused, so the work is linear in the text. */
typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    tp_config *config;
    const char *name;
    bool numbered; /* messages give the line */
    size_t entries;
    tp_context *ctx;
} walker;

static const char *place_of(const walker *w, size_t line)
{
    const char *place =
        w->numbered ? tp_arena_printf(&w->config->arena, "%s:%zu", w->name, line + 1) : NULL;
    return place ? place : w->name;
}

static const char *here(const walker *w)
{
    return place_of(w, w->event.start_mark.line);
}

static tp_status advance(walker *w)
{
    yaml_event_delete(&w->event);
    if (!yaml_parser_parse(&w->parser, &w->event)) {
        const yaml_parser_t *p = &w->parser;
        if (p->error == YAML_MEMORY_ERROR)
            return TP_FAIL_MEMORY(w->ctx);
        if (p->error == YAML_READER_ERROR)
            return TP_FAIL_INPUT(w->ctx, "%s: not text: %s at byte %zu", w->name, p->problem,
                                 p->problem_offset);
        bool tab = p->buffer.pointer < p->buffer.last && *p->buffer.pointer == '\t';
        return TP_FAIL_INPUT(w->ctx, "%s: not valid YAML: %s", place_of(w, p->problem_mark.line),
                             tab ? "indent with spaces, not tabs" : p->problem);
    }
    if (w->event.type == YAML_ALIAS_EVENT)
        return TP_FAIL_INPUT(w->ctx, "%s: aliases are not supported; write the value out", here(w));
    return TP_OK;
}

static const char *scalar(const walker *w)
{
    return (const char *)w->event.data.scalar.value;
}

static bool at_null(const walker *w)
{
    return w->event.type == YAML_SCALAR_EVENT &&
           w->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           (!scalar(w)[0] || !strcmp(scalar(w), "~") || !strcmp(scalar(w), "null"));
}

static tp_status append_scalar(tp_texts *value, walker *w)
{
    if (w->event.type != YAML_SCALAR_EVENT || value->count == TP_LIST_LIMIT)
        return TP_FAIL_INPUT(w->ctx, "%s: a list holds up to %d plain values", here(w),
                             TP_LIST_LIMIT);
    value->items[value->count++] = tp_arena_printf(&w->config->arena, "%s", scalar(w));
    return w->config->arena.failed ? TP_FAIL_MEMORY(w->ctx) : TP_OK;
}

static tp_status read_value(tp_texts *value, walker *w)
{
    value->count = 0;
    if (w->event.type != YAML_SEQUENCE_START_EVENT)
        return at_null(w) ? TP_OK : append_scalar(value, w);
    for (;;) {
        TP_TRY(advance(w));
        if (w->event.type == YAML_SEQUENCE_END_EVENT)
            return TP_OK;
        TP_TRY(append_scalar(value, w));
    }
}

static tp_status add_entry(tp_config *config, tp_config_entry entry, tp_context *ctx)
{
    tp_config_entry *added = TP_NEW(&config->arena, tp_config_entry, 1);
    if (!added || config->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    *added = entry;
    added->layer = config->layers;
    *(config->last ? &config->last->next : &config->first) = added;
    config->last = added;
    return TP_OK;
}

static tp_status read_entry(walker *w, tp_config_entry entry)
{
    const tp_config_entry *earlier = tp_config_find(w->config, entry.key);
    if (earlier && earlier->layer == w->config->layers)
        return TP_FAIL_INPUT(w->ctx, "%s: %s was already set at %s", entry.place, entry.key,
                             earlier->place);
    if (++w->entries > MOST_ENTRIES)
        return TP_FAIL_INPUT(w->ctx, "%s: more than %d keys", entry.place, MOST_ENTRIES);
    TP_TRY(read_value(&entry.value, w));
    return add_entry(w->config, entry, w->ctx);
}

static tp_status read_mapping(walker *w, const char *prefix, size_t depth)
{
    for (;;) {
        TP_TRY(advance(w));
        if (w->event.type == YAML_MAPPING_END_EVENT)
            return TP_OK;
        if (w->event.type != YAML_SCALAR_EVENT || depth > DEEPEST)
            return TP_FAIL_INPUT(w->ctx, "%s: expected a plain key, at most %d levels deep",
                                 here(w), DEEPEST);
        tp_config_entry entry = {.place = here(w)};
        entry.key =
            tp_arena_printf(&w->config->arena, "%s%s%.200s", prefix, depth ? "." : "", scalar(w));
        if (!entry.key)
            return TP_FAIL_MEMORY(w->ctx);
        TP_TRY(advance(w));
        TP_TRY(w->event.type == YAML_MAPPING_START_EVENT ? read_mapping(w, entry.key, depth + 1)
                                                         : read_entry(w, entry));
    }
}

/* One document: a lone value if `value` is given, else a mapping. */
static tp_status read_document(tp_texts *value, walker *w)
{
    TP_TRY(advance(w));
    TP_TRY(advance(w));
    if (w->event.type == YAML_STREAM_END_EVENT)
        return TP_OK;
    TP_TRY(advance(w));
    if (value)
        TP_TRY(read_value(value, w));
    else if (w->event.type == YAML_MAPPING_START_EVENT)
        TP_TRY(read_mapping(w, "", 0));
    else if (!at_null(w))
        return TP_FAIL_INPUT(w->ctx, "%s: expected lines of the form 'key: value'", here(w));
    TP_TRY(advance(w));
    TP_TRY(advance(w));
    if (w->event.type != YAML_STREAM_END_EVENT)
        return TP_FAIL_INPUT(w->ctx, "%s: a config is one YAML document", here(w));
    return TP_OK;
}

static tp_status parse(tp_texts *value, tp_config *config, const char *text, const char *name,
                       tp_context *ctx)
{
    walker w = {.config = config, .name = name, .numbered = !value, .ctx = ctx};
    if (!yaml_parser_initialize(&w.parser))
        return TP_FAIL_MEMORY(ctx);
    yaml_parser_set_input_string(&w.parser, (const unsigned char *)text, strlen(text));
    tp_status status = read_document(value, &w);
    yaml_event_delete(&w.event);
    yaml_parser_delete(&w.parser);
    return status;
}

tp_status tp_config_add_yaml(tp_config *config, const char *text, const char *name, tp_context *ctx)
{
    config->layers++;
    return parse(NULL, config, text, name, ctx);
}

tp_status tp_config_parse_value(tp_texts *value, tp_config *config, const char *text,
                                const char *place, tp_context *ctx)
{
    *value = (tp_texts){0};
    if (text[0] == '[')
        return parse(value, config, text, place, ctx);
    if (text[0]) /* taken as it is: a path may hold what YAML would read as a comment */
        *value = (tp_texts){1, {tp_arena_printf(&config->arena, "%s", text)}};
    return config->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_config_add_overrides(tp_config *config, char *const *assignments, size_t count,
                                  tp_context *ctx)
{
    config->layers++;
    for (size_t i = 0; i < count; i++) {
        const char *text = assignments[i], *equals = strchr(text, '=');
        if (!equals || equals == text)
            return TP_FAIL_INPUT(ctx, "'%s' is not of the form KEY=VALUE", text);
        tp_config_entry entry = {
            tp_arena_printf(&config->arena, "%.*s", (int)(equals - text), text),
            .place = "command line"};
        TP_TRY(tp_config_parse_value(&entry.value, config, equals + 1, entry.place, ctx));
        TP_TRY(add_entry(config, entry, ctx));
    }
    return TP_OK;
}

static const char *after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

tp_status tp_config_add_part(tp_config *config, const tp_config *from, const char *prefix,
                             tp_context *ctx)
{
    config->layers++;
    for (const tp_config_entry *entry = from->first; entry; entry = entry->next) {
        const char *key = after(entry->key, prefix);
        if (key)
            TP_TRY(add_entry(config, (tp_config_entry){key, entry->place, .value = entry->value},
                             ctx));
    }
    return TP_OK;
}

tp_status tp_config_add_entry(tp_config *config, tp_config_entry entry, tp_context *ctx)
{
    config->layers++;
    entry.next = NULL;
    return add_entry(config, entry, ctx);
}

tp_status tp_config_take(tp_config *taken, tp_config *config, const char *key, tp_context *ctx)
{
    config->last = NULL;
    for (tp_config_entry **link = &config->first; *link;) {
        tp_config_entry *entry = *link;
        const char *rest = after(entry->key, key);
        if (!rest || (*rest && *rest != '.')) {
            config->last = entry;
            link = &entry->next;
            continue;
        }
        *link = entry->next;
        if (taken)
            TP_TRY(add_entry(
                taken, (tp_config_entry){entry->key, entry->place, .value = entry->value}, ctx));
    }
    return TP_OK;
}

tp_status tp_config_list(const char ***names, size_t *count, tp_arena *arena,
                         const tp_config *config, const char *prefix, tp_context *ctx)
{
    size_t most = 0;
    for (const tp_config_entry *entry = config->first; entry; entry = entry->next)
        most += after(entry->key, prefix) != NULL;
    *names = TP_NEW(arena, const char *, most);
    *count = 0;
    for (const tp_config_entry *entry = config->first; entry && !arena->failed;
         entry = entry->next) {
        const char *rest = after(entry->key, prefix);
        if (!rest)
            continue;
        size_t length = strcspn(rest, "."), i = 0;
        while (i < *count && (strncmp((*names)[i], rest, length) != 0 || (*names)[i][length]))
            i++;
        if (i == *count)
            (*names)[(*count)++] = tp_arena_printf(arena, "%.*s", (int)length, rest);
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

const tp_config_entry *tp_config_find(const tp_config *config, const char *key)
{
    const tp_config_entry *found = NULL;
    for (const tp_config_entry *entry = config->first; entry; entry = entry->next)
        if (strcmp(entry->key, key) == 0)
            found = entry;
    return found;
}

tp_texts tp_texts_copy(tp_arena *arena, const tp_texts *texts)
{
    tp_texts copy = {.count = texts->count};
    for (size_t i = 0; i < texts->count; i++)
        copy.items[i] = tp_arena_printf(arena, "%s", texts->items[i]);
    return copy;
}

void tp_config_free(tp_config *config)
{
    tp_arena_free(&config->arena);
    *config = (tp_config){0};
}
