#include "layers/block_list.h"

#include <string.h>
#include <strings.h>

#include "layers/blocks/added.h"
#include <stdio.h>

#define TP_SETTINGS tp_block
#define COMMON_KEYS                                                     \
    TP_TEXT(type, "", ""),                                              \
    {                                                                   \
        "in", offsetof(tp_block, reads), TP_KEY_TEXTS, "", "", .min = 0 \
    }
static const tp_key BLOCK_KEYS[] = {COMMON_KEYS, {0}},
                    LOSS_KEYS[] = {COMMON_KEYS, TP_NUMBER(weight, "1", 0, 1e9, ""), {0}};

/* An entry's key is "section.block.field", and a block's name may have dots. */
static const char *field_of(const tp_config_entry *entry)
{
    return strrchr(entry->key, '.') + 1;
}

static bool same_block(const tp_config_entry *a, const tp_config_entry *b)
{
    const size_t length = (size_t)(field_of(a) - a->key);
    return (size_t)(field_of(b) - b->key) == length && strncmp(a->key, b->key, length) == 0;
}

static bool sets_type(const tp_config_entry *entry, const tp_config_entry *of)
{
    return strcmp(field_of(entry), "type") == 0 && same_block(entry, of);
}

static const char *first_text(const tp_config_entry *entry)
{
    return entry->value.count ? entry->value.items[0] : "";
}

static tp_status find_kind(const tp_block_kind **kind, const tp_config_entry *type, bool of_losses,
                           tp_arena *arena, tp_context *ctx)
{
    const bool dropped = strcmp(first_text(type), "none") == 0;
    const tp_status status =
        tp_find_block_kind(kind, arena, first_text(type), of_losses && !dropped, ctx);
    if (status == TP_ERROR_INPUT)
        tp_prefix_message(ctx, "%s: %s", type->place, type->key);
    return status;
}

static bool has_key(const tp_key *keys, const char *name)
{
    while (keys && keys->name && strcasecmp(keys->name, name) != 0)
        keys++;
    return keys && keys->name;
}

static tp_status is_outdated(bool *outdated, tp_open_keys keys, size_t index, bool of_losses,
                             tp_arena *arena, tp_context *ctx)
{
    const tp_config_entry *entry = keys.entries[index];
    const tp_block_kind *kind;
    size_t last = index;
    for (size_t i = index + 1; i < keys.count; i++)
        last = sets_type(keys.entries[i], entry) ? i : last;
    *outdated = false;
    for (size_t i = 0; i <= last && last > index; i++) {
        if (!sets_type(keys.entries[i], entry))
            continue;
        TP_TRY(find_kind(&kind, keys.entries[i], of_losses, arena, ctx));
        const bool has = has_key(kind->keys, field_of(entry));
        *outdated = i < last ? *outdated || has : *outdated && !has;
    }
    return TP_OK;
}

tp_status tp_drop_outdated_keys(tp_open_keys *keys, bool of_losses, tp_arena *arena,
                                tp_context *ctx)
{
    if (keys->count == 0)
        return TP_OK;
    tp_open_keys kept = {TP_NEW(arena, const tp_config_entry *, keys->count), 0};
    if (!kept.entries)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < keys->count; i++) {
        const tp_config_entry *entry = keys->entries[i];
        const char *name = strchr(entry->key, '.') + 1, *field = field_of(entry);
        char own[64] = "";
        if (field > name)
            snprintf(own, sizeof own, "%.*s", (int)(field - 1 - name), name);
        if (!tp_is_block_name(own) || !tp_is_block_name(field))
            return TP_FAIL_INPUT(ctx,
                                 "%s: %s: write 'name: {type: ..., key: value}', with a name of "
                                 "letters, digits, '_', '-' and '.'",
                                 entry->place, entry->key);
        bool outdated;
        TP_TRY(is_outdated(&outdated, *keys, i, of_losses, arena, ctx));
        if (!outdated)
            kept.entries[kept.count++] = entry;
    }
    *keys = kept;
    return TP_OK;
}

/* The block and its type's state are read as one struct, so that a key may be either's. */
static tp_status read_settings(tp_block *b, tp_config *own, const char *section, bool of_losses,
                               tp_context *ctx)
{
    const tp_block_kind *kind = b->kind;
    tp_block *both = tp_arena_zeroed(&own->arena, 1, sizeof *both + kind->state_size);
    if (!both)
        return TP_FAIL_MEMORY(ctx);
    *both = *b;
    TP_TRY(tp_settings_read(both,
                            (const tp_section[]){{section, of_losses ? LOSS_KEYS : BLOCK_KEYS, 0},
                                                 {section, kind->keys, sizeof *both},
                                                 {0}},
                            own, ctx));
    *b = *both;
    b->state = both + 1;
    return TP_OK;
}

static tp_status read_block(tp_block *b, tp_open_keys keys, bool of_losses, tp_arena *arena,
                            tp_context *ctx)
{
    const tp_config_entry *first = keys.entries[0], *type = NULL;
    const char *section =
        tp_arena_printf(arena, "%.*s", (int)(field_of(first) - 1 - first->key), first->key);
    if (!section)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < keys.count; i++)
        type = sets_type(keys.entries[i], first) ? keys.entries[i] : type;
    if (!type)
        return TP_FAIL_INPUT(ctx, "%s: %s has no type", first->place, section);
    *b = (tp_block){.name = strchr(section, '.') + 1, .place = type->place};
    TP_TRY(find_kind(&b->kind, type, of_losses, arena, ctx));
    tp_config own = {.arena = *arena};
    tp_status status = TP_OK;
    for (size_t i = 0; i < keys.count && status == TP_OK; i++) {
        tp_config_entry entry = *keys.entries[i];
        if (!same_block(&entry, first) ||
            (tp_is_builtin(b, "none") && !has_key(BLOCK_KEYS, field_of(&entry))))
            continue;
        b->place = entry.place;
        status = tp_config_add_entry(&own, entry, ctx);
    }
    if (status == TP_OK)
        status = read_settings(b, &own, section, of_losses, ctx);
    *arena = own.arena;
    return status;
}

tp_status tp_read_blocks(tp_block_list *list, tp_open_keys keys, bool of_losses, tp_arena *arena,
                         tp_context *ctx)
{
    *list = (tp_block_list){TP_NEW(arena, tp_block, TP_MIN(keys.count, TP_MOST_BLOCKS)), 0};
    if (!list->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < keys.count; i++) {
        size_t first = 0;
        while (!same_block(keys.entries[first], keys.entries[i]))
            first++;
        if (first < i)
            continue;
        if (list->count == TP_MOST_BLOCKS)
            return TP_FAIL_INPUT(ctx, "%s: there are more than %d blocks", keys.entries[i]->place,
                                 TP_MOST_BLOCKS);
        TP_TRY(read_block(&list->at[list->count], (tp_open_keys){keys.entries + i, keys.count - i},
                          of_losses, arena, ctx));
        list->at[list->count].index = list->count;
        list->count++;
    }
    return TP_OK;
}

tp_block *tp_find_block(tp_block_list list, const char *name)
{
    for (size_t i = 0; i < list.count; i++)
        if (strcmp(list.at[i].name, name) == 0)
            return &list.at[i];
    return NULL;
}

tp_status tp_check_input_count(const tp_block *b, size_t count, tp_context *ctx)
{
    const size_t fewest = b->kind->fewest_inputs, most = b->kind->most_inputs;
    if (count >= fewest && count <= most)
        return TP_OK;
    if (fewest < most)
        return TP_FAIL_INPUT(ctx, "%s takes %zu to %zu inputs under 'in', and has %zu", b->type,
                             fewest, most, count);
    return TP_FAIL_INPUT(ctx, "%s takes %zu input%s under 'in', and has %zu", b->type, most,
                         most == 1 ? "" : "s", count);
}

tp_status tp_blame_block(tp_status status, const tp_block *b, tp_context *ctx)
{
    if (status == TP_ERROR_INPUT)
        tp_prefix_message(ctx, "%s: '%s'", b->place, b->name);
    return status;
}
