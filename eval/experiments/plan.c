#include "eval/experiments/plan.h"

#include <math.h>
#include <string.h>

#include "core/embedded.h"
#include "core/files.h"
#include "core/spelling.h"
#include "eval/experiments/kinds.h"
#include "train/settings.h"

typedef struct {
    const char *base, *title, *citation;
    tp_numbers minutes;
} head_settings;

#define TP_SETTINGS head_settings
static const tp_key HEAD_KEYS[] = {TP_TEXT(base, "", "A file that this one only changes."),
                                   TP_TEXT(title, "", "The report's title."),
                                   TP_TEXT(citation, "", "The paper."),
                                   {0}};
static const tp_key SIZE_KEYS[] = {TP_NUMBERS(minutes, "[0]", 0, 1e9, "The budget of each column."),
                                   {0}};
#undef TP_SETTINGS

typedef struct {
    const char *kind, *like;
    double share, full_minutes;
} run_settings;

#define TP_SETTINGS run_settings
static const tp_key RUN_KEYS[] = {
    TP_TEXT(kind, "", "The work."),
    TP_TEXT(like, "", "An earlier run that this one only changes."),
    TP_NUMBER(share, "1", 0, 1e9, "Its weight in the budget."),
    TP_NUMBER(full_minutes, "0", 0, 1e9, "Its time at the paper's size."),
    {0}};
#undef TP_SETTINGS

static tp_status add_file(tp_plan *plan, const char *paper, tp_context *ctx)
{
    if (tp_is_file(paper))
        return tp_config_add_named(&plan->file, paper, ctx);
    tp_buffer known = {0};
    bool found = false;
    char name[160];
    for (const tp_embedded *file = tp_embedded_files; file->path; file++)
        if (sscanf(file->path, "configs/papers/%127[^.]", name) == 1) {
            tp_buffer_printf(&known, "%s%s", known.size ? ", " : "", name);
            found |= strcmp(name, paper) == 0;
        }
    plan->is_built_in = found;
    snprintf(name, sizeof name, "papers/%.127s", paper);
    tp_status status =
        found ? tp_config_add_named(&plan->file, name, ctx)
              : TP_FAIL_INPUT(ctx, "%s: no such experiment file, and none of the papers %s", paper,
                              known.size ? known.data : "");
    tp_buffer_free(&known);
    return status;
}

tp_status tp_plan_list(const char ***names, size_t *count, tp_plan *plan, const char *prefix,
                       tp_context *ctx)
{
    static const char ALLOWED[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    TP_TRY(tp_config_list(names, count, &plan->file.arena, &plan->file, prefix, ctx));
    for (size_t i = 0; i < *count; i++)
        if (!(*names)[i][0] || (*names)[i][strspn((*names)[i], ALLOWED)])
            return TP_FAIL_INPUT(ctx, "%s%s: a name holds only letters, digits, '-' and '_'",
                                 prefix, (*names)[i]);
    return TP_OK;
}

tp_status tp_plan_read_part(void *settings, tp_arena *arena, const tp_key *keys,
                            const tp_plan *plan, const char *prefix, const char *inner,
                            tp_context *ctx)
{
    tp_config part = {.arena = *arena};
    tp_status status = tp_config_add_part(&part, &plan->file, prefix, ctx);
    if (status == TP_OK && inner)
        status = tp_config_take(NULL, &part, inner, ctx);
    if (status == TP_OK)
        status = tp_settings_read(settings, (const tp_section[]){{"", keys, 0}, {0}}, &part, ctx);
    *arena = part.arena;
    return status;
}

static tp_status find_kind(tp_planned_run *run, const char *kind, tp_context *ctx)
{
    tp_spelling spelling = {.typed = kind};
    for (const tp_job_kind *known = tp_job_kinds; known->name; known++) {
        run->work = strcmp(known->name, kind) == 0 ? known->work : run->work;
        tp_spelling_offer(&spelling, known->name);
    }
    return run->work ? TP_OK
                     : TP_FAIL_INPUT(ctx, "runs.%s: there is no kind '%s'; the nearest is '%s'",
                                     run->name, kind, spelling.nearest);
}

/* The keys of the run that it is like, and then its own. */
static tp_status add_keys(tp_config *keys, tp_plan *plan, size_t index, tp_context *ctx)
{
    const char *name = plan->runs[index].name,
               *prefix = tp_arena_printf(&keys->arena, "runs.%s.", name),
               *like_key = tp_arena_printf(&keys->arena, "runs.%s.like", name);
    if (keys->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    const tp_config_entry *like = tp_config_find(&plan->file, like_key);
    if (like && like->value.count) {
        size_t other = 0;
        while (other < index && strcmp(plan->runs[other].name, like->value.items[0]) != 0)
            other++;
        if (other == index)
            return TP_FAIL_INPUT(ctx, "%s: there is no earlier run '%s'", like->place,
                                 like->value.items[0]);
        TP_TRY(add_keys(keys, plan, other, ctx));
    }
    return tp_config_add_part(keys, &plan->file, prefix, ctx);
}

static tp_status read_run(tp_plan *plan, size_t index, tp_context *ctx)
{
    tp_planned_run *run = &plan->runs[index];
    tp_config own = {0};
    run_settings s;
    tp_status status = add_keys(&run->keys, plan, index, ctx);
    for (const tp_key *key = RUN_KEYS; key->name && status == TP_OK; key++)
        status = tp_config_take(&own, &run->keys, key->name, ctx);
    if (status == TP_OK)
        status = tp_settings_read(&s, (const tp_section[]){{"", RUN_KEYS, 0}, {0}}, &own, ctx);
    if (status == TP_OK) {
        run->share = s.share;
        run->full_minutes = s.full_minutes;
        status = find_kind(run, s.kind, ctx);
    }
    tp_config_free(&own);
    return status;
}

static tp_status read_runs(tp_plan *plan, const char *paper, tp_context *ctx)
{
    const char **names;
    size_t count;
    TP_TRY(tp_plan_list(&names, &count, plan, "runs.", ctx));
    if (count == 0)
        return TP_FAIL_INPUT(ctx, "%s: it lists no runs, so it is no experiment file", paper);
    plan->runs = TP_NEW_ZEROED(&plan->file.arena, tp_planned_run, count);
    if (!plan->runs)
        return TP_FAIL_MEMORY(ctx);
    plan->run_count = count;
    for (size_t i = 0; i < count; i++) {
        plan->runs[i].name = names[i];
        TP_TRY(read_run(plan, i, ctx));
        plan->full_minutes += plan->runs[i].full_minutes;
    }
    return TP_OK;
}

static tp_status read_head(head_settings *head, tp_plan *plan, tp_context *ctx)
{
    static const char *const READ_ELSEWHERE[] = {"runs", "tables", "plots", "departures"};
    TP_TRY(tp_config_add_part(&plan->sizes, &plan->file, "sizes.", ctx));
    TP_TRY(tp_config_add_part(&plan->head, &plan->file, "", ctx));
    for (size_t i = 0; i < TP_COUNT(READ_ELSEWHERE); i++)
        TP_TRY(tp_config_take(NULL, &plan->head, READ_ELSEWHERE[i], ctx));
    for (const tp_config_entry *size = plan->file.first; size; size = size->next)
        if (strncmp(size->key, "sizes.", 6) == 0 && strcmp(size->key, "sizes.minutes") != 0)
            TP_TRY(tp_config_take(NULL, &plan->head, size->key, ctx));
    return tp_settings_read(head,
                            (const tp_section[]){{"", HEAD_KEYS, 0}, {"sizes", SIZE_KEYS, 0}, {0}},
                            &plan->head, ctx);
}

static tp_status choose_sizes(tp_plan *plan, const tp_numbers *budgets, tp_context *ctx)
{
    for (size_t i = 0; i < budgets->count; i++)
        if (budgets->items[i] <= plan->minutes)
            plan->size_column = i;
    for (const tp_config_entry *size = plan->sizes.first; size; size = size->next)
        if (size == tp_config_find(&plan->sizes, size->key) &&
            (size->value.count != budgets->count || !budgets->count))
            return TP_FAIL_INPUT(ctx, "%s: sizes.%s has %zu values for the %zu of sizes.minutes",
                                 size->place, size->key, size->value.count, budgets->count);
    return TP_OK;
}

tp_status tp_plan_read(tp_plan *plan, const char *paper, char *const *overrides,
                       size_t override_count, double minutes, tp_context *ctx)
{
    head_settings head;
    TP_TRY(add_file(plan, paper, ctx));
    TP_TRY(tp_config_add_overrides(&plan->file, overrides, override_count, ctx));
    for (size_t i = 0; plan->is_built_in && i < override_count && !plan->change; i++)
        if (strncmp(overrides[i], "runs", 4) == 0 || strncmp(overrides[i], "sizes", 5) == 0)
            plan->change = overrides[i];
    TP_TRY(read_runs(plan, paper, ctx));
    TP_TRY(read_head(&head, plan, ctx));
    plan->title = head.title[0] ? head.title : paper;
    plan->citation = head.citation;
    plan->minutes = plan->full_minutes > 0 && minutes >= plan->full_minutes ? INFINITY : minutes;
    return choose_sizes(plan, &head.minutes, ctx);
}

tp_status tp_plan_departures(const char ***sentences, size_t *count, tp_plan *plan, tp_context *ctx)
{
    TP_TRY(tp_plan_list(sentences, count, plan, "departures.", ctx));
    for (size_t i = 0; i < *count; i++) {
        const char *key = tp_arena_printf(&plan->file.arena, "departures.%s", (*sentences)[i]);
        if (!key)
            return TP_FAIL_MEMORY(ctx);
        const tp_config_entry *entry = tp_config_find(&plan->file, key);
        if (!entry || entry->value.count != 1)
            return TP_FAIL_INPUT(ctx, "%s: a departure is one text", key);
        (*sentences)[i] = entry->value.items[0];
    }
    return TP_OK;
}

void tp_plan_free(tp_plan *plan)
{
    for (tp_planned_run *run = plan->runs; run < plan->runs + plan->run_count; run++) {
        json_decref(run->metrics);
        tp_provenance_free(&run->provenance);
        tp_config_free(&run->keys);
    }
    tp_config_free(&plan->sizes);
    tp_config_free(&plan->head);
    tp_config_free(&plan->file);
    *plan = (tp_plan){0};
}
