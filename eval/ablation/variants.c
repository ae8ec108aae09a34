/* From the keys `variants` and `grid` to a list of variants with names. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "eval/ablation/design.h"

enum { MOST_VARIANTS = 256, MOST_CONTROLS = 2, MOST_AXES = 16, LONGEST_SLUG = 100 };

static const char *under(const tp_config_entry *entry, const char *prefix)
{
    return strncmp(entry->key, prefix, strlen(prefix)) == 0 ? entry->key + strlen(prefix) : NULL;
}

/* Runs of anything but letters, digits, '_' and '.' become a '-'. A long name keeps its end. */
static const char *slug_of(tp_design *d, const char *name)
{
    char slug[LONGEST_SLUG + 1] = "";
    size_t size = 0;
    for (const char *c = name + strlen(name) - TP_MIN(strlen(name), LONGEST_SLUG); *c; c++)
        if (isalnum((unsigned char)*c) || *c == '_' || (*c == '.' && size))
            slug[size++] = *c;
        else if (size && slug[size - 1] != '-')
            slug[size++] = '-';
    while (size && slug[size - 1] == '-')
        slug[--size] = '\0';
    bool taken = size == 0;
    for (size_t i = 0; i < d->count; i++)
        taken |= strcasecmp(d->variants[i].slug, slug) == 0;
    return taken ? tp_arena_printf(&d->arena, "%s+%zu", slug, d->count)
                 : tp_arena_printf(&d->arena, "%s", slug);
}

static tp_variant *find_variant(tp_design *d, const char *name)
{
    for (size_t i = 0; i < d->count; i++)
        if (strcmp(d->variants[i].name, name) == 0)
            return &d->variants[i];
    return NULL;
}

tp_status tp_design_add_variant(tp_design *design, const char *name, const char *place,
                                tp_context *ctx)
{
    tp_design *d = design;
    if (!d->variants &&
        !(d->variants = TP_NEW(&d->arena, tp_variant, MOST_VARIANTS + MOST_CONTROLS)))
        return TP_FAIL_MEMORY(ctx);
    if (d->count == MOST_VARIANTS)
        return TP_FAIL_INPUT(ctx, "%s: more than %d variants", place, MOST_VARIANTS);
    const char *slug = name ? slug_of(d, name) : NULL;
    if (!slug)
        return TP_FAIL_MEMORY(ctx);
    if (find_variant(d, name))
        return TP_FAIL_INPUT(ctx, "%s: the variant '%s' stands twice", place, name);
    d->variants[d->count++] = (tp_variant){name, slug, .changes = ""};
    return TP_OK;
}

tp_status tp_variant_set(tp_variant *variant, const char *key, const char *value, tp_context *ctx)
{
    const char *copy = tp_arena_printf(&variant->keys.arena, "%s", value);
    return copy ? tp_config_add_entry(
                      &variant->keys,
                      (tp_config_entry){key, variant->name, .value = {value[0] != 0, {copy}}}, ctx)
                : TP_FAIL_MEMORY(ctx);
}

static void append_value(tp_buffer *text, const tp_texts *value)
{
    tp_buffer_printf(text, "%s", value->count > 1 ? "[" : "");
    for (size_t i = 0; i < value->count; i++)
        tp_buffer_printf(text, "%s%s", i ? ", " : "", value->items[i]);
    tp_buffer_printf(text, "%s", value->count > 1 ? "]" : "");
}

/* `list` with "key=value" at its end; NULL for lack of memory. */
static const char *extended(tp_design *d, const char *list, const char *key, const tp_texts *value)
{
    tp_buffer text = {0};
    append_value(&text, value);
    const char *longer =
        text.failed || !list
            ? NULL
            : tp_arena_printf(&d->arena, "%s%s%s=%s", list, list[0] ? ", " : "", key, text.data);
    tp_buffer_free(&text);
    return longer;
}

static tp_status add_key(tp_design *d, tp_variant *variant, tp_config_entry entry, tp_context *ctx)
{
    static const char *const FIXED[][2] = {{"base", "every variant changes the same base"},
                                           {"architecture", "every variant changes the same base"},
                                           {"train.steps", "every variant gets the same steps"},
                                           {"train.minutes", "every variant gets the same steps"},
                                           {"train.seed", "list the seeds under 'seeds'"}};
    for (size_t i = 0; i < TP_COUNT(FIXED); i++)
        if (strcasecmp(entry.key, FIXED[i][0]) == 0)
            return TP_FAIL_INPUT(ctx, "%s: a variant cannot set %s: %s", entry.place, entry.key,
                                 FIXED[i][1]);
    variant->changes = extended(d, variant->changes, entry.key, &entry.value);
    return variant->changes ? tp_config_add_entry(&variant->keys, entry, ctx) : TP_FAIL_MEMORY(ctx);
}

/* No key begins with a digit, so the dot in "rate-0.01" belongs to the name. */
static size_t name_length(const char *path)
{
    size_t length = 0;
    while (path[length] && (path[length] != '.' || isdigit((unsigned char)path[length + 1])))
        length++;
    return length;
}

static tp_status add_named_key(tp_design *d, const tp_config_entry *entry, const char *path,
                               tp_context *ctx)
{
    const size_t length = name_length(path);
    const char *name = tp_arena_printf(&d->arena, "%.*s", (int)length, path);
    if (length == 0 || (!path[length] && entry->value.count))
        return TP_FAIL_INPUT(ctx, "%s: a variant has a name, and under it the keys that it changes",
                             entry->place);
    if (!name || !find_variant(d, name))
        TP_TRY(tp_design_add_variant(d, name, entry->place, ctx));
    tp_variant *variant = find_variant(d, name);
    if (!path[length])
        return TP_OK;
    if (variant == d->variants)
        return TP_FAIL_INPUT(ctx,
                             "%s: 'base' is the variant that changes nothing; choose another "
                             "name, or move its keys to the top of the file",
                             entry->place);
    return add_key(d, variant,
                   (tp_config_entry){path + length + 1, entry->place, .value = entry->value}, ctx);
}

typedef struct {
    const tp_config_entry *axes[MOST_AXES];
    size_t count, points;
} grid;

static const char *key_of(const grid *g, size_t axis)
{
    return g->axes[axis]->key + strlen("grid.");
}

static const char *last_part(const char *key)
{
    return strrchr(key, '.') ? strrchr(key, '.') + 1 : key;
}

/* Among several keys, one goes by its last part if no other does. */
static const char *label_of(const grid *g, size_t axis)
{
    size_t alike = 0;
    for (size_t i = 0; i < g->count; i++)
        alike += strcmp(last_part(key_of(g, i)), last_part(key_of(g, axis))) == 0;
    return g->count > 1 && alike == 1 ? last_part(key_of(g, axis)) : key_of(g, axis);
}

static tp_status add_axis(grid *g, const tp_config_entry *entry, tp_context *ctx)
{
    if (entry->value.count == 0)
        return TP_FAIL_INPUT(ctx, "%s: %s needs a list of values", entry->place, entry->key);
    if (g->count == MOST_AXES || g->points * entry->value.count >= MOST_VARIANTS)
        return TP_FAIL_INPUT(ctx, "%s: a grid has at most %d keys and %d points", entry->place,
                             MOST_AXES, MOST_VARIANTS - 1);
    g->axes[g->count++] = entry;
    g->points *= entry->value.count;
    return TP_OK;
}

/* The last key changes fastest. */
static tp_status add_grid_point(tp_design *d, const grid *g, size_t point, tp_context *ctx)
{
    tp_config_entry keys[MOST_AXES];
    const char *name = "";
    for (size_t i = 0, stride = g->points; i < g->count; i++) {
        const tp_texts *values = &g->axes[i]->value;
        stride /= values->count;
        keys[i] = (tp_config_entry){key_of(g, i), .place = g->axes[i]->place};
        TP_TRY(tp_config_parse_value(&keys[i].value, &d->own,
                                     values->items[point / stride % values->count], keys[i].place,
                                     ctx));
        name = extended(d, name, label_of(g, i), &keys[i].value);
    }
    TP_TRY(tp_design_add_variant(d, name, g->axes[0]->place, ctx));
    for (size_t i = 0; i < g->count; i++)
        TP_TRY(add_key(d, &d->variants[d->count - 1], keys[i], ctx));
    return TP_OK;
}

tp_status tp_design_expand(tp_design *design, tp_context *ctx)
{
    tp_design *d = design;
    grid g = {.points = 1};
    TP_TRY(tp_design_add_variant(d, "base", "", ctx));
    for (const tp_config_entry *entry = d->own.first; entry; entry = entry->next) {
        const char *path = under(entry, "variants.");
        if (tp_config_find(&d->own, entry->key) != entry)
            continue; /* overridden */
        if (path)
            TP_TRY(add_named_key(d, entry, path, ctx));
        else if (under(entry, "grid."))
            TP_TRY(add_axis(&g, entry, ctx));
        else if (entry->value.count &&
                 (!strcmp(entry->key, "variants") || !strcmp(entry->key, "grid")))
            return TP_FAIL_INPUT(
                ctx, "%s: %s takes lines of the form 'name: ...', not a list or a value",
                entry->place, entry->key);
    }
    for (size_t point = 0; g.count && point < g.points; point++)
        TP_TRY(add_grid_point(d, &g, point, ctx));
    return TP_OK;
}
