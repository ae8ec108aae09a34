#include "eval/experiments/references.h"

#include <stdlib.h>
#include <string.h>

#include "core/number.h"

#define SIZES "sizes."

static json_t *follow(json_t *at, const char *path);

static json_t *follow_each(const json_t *list, const char *path)
{
    json_t *found = json_array();
    for (size_t i = 0; found && i < json_array_size(list); i++)
        if (json_array_append_new(found, follow(json_array_get(list, i), path)) != 0) {
            json_decref(found);
            found = NULL;
        }
    return found;
}

/* `path` is empty or begins with a dot. Gives a new reference, or NULL if there is nothing there.
 */
static json_t *follow(json_t *at, const char *path)
{
    if (!at || !*path++)
        return json_incref(at);
    const size_t length = strcspn(path, ".");
    if (!json_is_array(at))
        return follow(json_object_getn(at, path, length), path + length);
    if (length == 1 && *path == '*')
        return follow_each(at, path + 1);
    return length && strspn(path, "0123456789") == length
               ? follow(json_array_get(at, strtoul(path, NULL, 10)), path + length)
               : NULL;
}

static tp_status look_up_size(const char **used, tp_provenance *provenance, const tp_plan *plan,
                              const char *path, tp_context *ctx)
{
    const tp_config_entry *size = tp_config_find(&plan->sizes, path + strlen(SIZES));
    if (!size)
        return TP_FAIL_INPUT(ctx, "there is no %s", path);
    *used = size->value.items[plan->size_column];
    tp_provenance_add_size(provenance, size->key, *used, size->value.items[size->value.count - 1]);
    return TP_OK;
}

static bool is_size(const char *path)
{
    return strncmp(path, SIZES, strlen(SIZES)) == 0;
}

/* NULL if the path begins with the name of none. */
static const tp_planned_run *run_of(const tp_plan *plan, const char *path)
{
    const size_t length = strcspn(path, ".");
    for (const tp_planned_run *run = plan->runs; run < plan->runs + plan->run_count; run++)
        if (strncmp(run->name, path, length) == 0 && !run->name[length])
            return run;
    return NULL;
}

tp_status tp_plan_look_up(json_t **value, tp_provenance *provenance, const tp_plan *plan,
                          const char *path, tp_context *ctx)
{
    const tp_planned_run *run = run_of(plan, path);
    const char *text = run ? run->provenance.excuse : NULL;
    *value = NULL;
    if (is_size(path))
        TP_TRY(look_up_size(&text, provenance, plan, path, ctx));
    else if (run)
        tp_provenance_add(provenance, &run->provenance);
    else
        return TP_FAIL_INPUT(ctx, "'%s' begins with the name of no run", path);
    *value = text           ? tp_json_text(text)
             : run->metrics ? follow(run->metrics, path + strlen(run->name))
                            : json_null();
    if (!*value && plan->inherited)
        *value = json_null();
    if (run && strstr(path, ".untrained"))
        provenance->unlearned = false; /* this is the control itself */
    return *value ? TP_OK
                  : TP_FAIL_INPUT(
                        ctx,
                        "there is no figure '%s'; its run's result.json lists those that there are",
                        path);
}

static tp_status add_item(tp_texts *items, tp_arena *arena, const char *text, tp_context *ctx)
{
    if (items->count == TP_LIST_LIMIT)
        return TP_FAIL_INPUT(ctx, "a list holds up to %d values", TP_LIST_LIMIT);
    items->items[items->count++] = tp_arena_printf(arena, "%s", text);
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status add_figure(tp_texts *items, tp_arena *arena, const json_t *value, tp_context *ctx)
{
    char number[TP_NUMBER_SIZE + 1];
    for (size_t i = 0; i < json_array_size(value); i++)
        TP_TRY(add_figure(items, arena, json_array_get(value, i), ctx));
    if (json_is_string(value))
        return add_item(items, arena, json_string_value(value), ctx);
    if (json_is_boolean(value))
        return add_item(items, arena, json_is_true(value) ? "true" : "false", ctx);
    if (!json_is_number(value))
        return TP_OK;
    number[tp_print_rounded(number, json_number_value(value), 12)] = '\0';
    return add_item(items, arena, number, ctx);
}

/* A size may be a list, written as one text. */
static tp_status add_size(tp_texts *items, tp_config *keys, const char *text, const char *path,
                          tp_context *ctx)
{
    tp_texts parsed;
    TP_TRY(tp_config_parse_value(&parsed, keys, text, path, ctx));
    for (size_t i = 0; i < parsed.count; i++)
        TP_TRY(add_item(items, &keys->arena, parsed.items[i], ctx));
    return TP_OK;
}

static tp_status add_reference(tp_texts *items, tp_config *keys, tp_provenance *provenance,
                               const tp_plan *plan, const tp_planned_run *run, const char *path,
                               tp_context *ctx)
{
    const tp_planned_run *other = run_of(plan, path);
    if (other && other >= run)
        return TP_FAIL_INPUT(ctx, "the run '%s' must come before '%s'", other->name, run->name);
    json_t *value;
    TP_TRY(tp_plan_look_up(&value, provenance, plan, path, ctx));
    tp_status status = is_size(path) ? add_size(items, keys, json_string_value(value), path, ctx)
                                     : add_figure(items, &keys->arena, value, ctx);
    json_decref(value);
    return status;
}

/* A size under `simulate` decides nothing about data that was given, and one under `given` nothing
 * about a simulation. */
static bool is_idle_size(const tp_plan *plan, const char *key, const char *path)
{
    const char *section = plan->has_data ? "simulate." : "given.";
    return is_size(path) && strncmp(key, section, strlen(section)) == 0;
}

static tp_status add_value(tp_config_entry *entry, tp_config *keys, tp_provenance *provenance,
                           const tp_plan *plan, const tp_planned_run *run, const char *item,
                           tp_context *ctx)
{
    if (item[0] != '$')
        return add_item(&entry->value, &keys->arena, item, ctx);
    tp_provenance idle = {0};
    const tp_status status = add_reference(
        &entry->value, keys, is_idle_size(plan, entry->key, item + 1) ? &idle : provenance, plan,
        run, item + 1, ctx);
    tp_provenance_free(&idle);
    return status;
}

tp_status tp_plan_fill_in(tp_config *keys, tp_provenance *provenance, const tp_plan *plan,
                          const tp_planned_run *run, tp_context *ctx)
{
    for (const tp_config_entry *entry = run->keys.first; entry; entry = entry->next) {
        if (entry != tp_config_find(&run->keys, entry->key))
            continue; /* a run does not rest on what it has replaced */
        tp_config_entry filled = {.key = entry->key, .place = entry->place};
        for (size_t i = 0; i < entry->value.count; i++) {
            tp_status status =
                add_value(&filled, keys, provenance, plan, run, entry->value.items[i], ctx);
            if (status != TP_OK) {
                tp_prefix_message(ctx, "%s", entry->place);
                return status;
            }
        }
        TP_TRY(tp_config_add_part(keys, &(tp_config){.first = &filled}, "", ctx));
    }
    return TP_OK;
}
