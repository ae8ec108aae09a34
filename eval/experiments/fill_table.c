/* A table of our figures, with the paper's beside them. */
#include <math.h>
#include <stdlib.h>

#include "eval/experiments/display_items.h"

typedef struct {
    const char *title, *note;
    tp_texts columns, figures;
    tp_counts decimals;
    tp_numbers scale;
} table_settings;

#define TP_SETTINGS table_settings
static const tp_key TABLE_KEYS[] = {
    TP_TEXT(title, "Table", "Its title."),
    TP_TEXT(note, "", "A sentence for its caption."),
    TP_TEXTS(columns, "", "The headings, the first of them for the rows' labels."),
    TP_TEXTS(figures, "", "For each column, the figure of a row's run."),
    TP_WHOLES(decimals, "", 0, 12, "For each column, the decimals shown."),
    TP_NUMBERS(scale, "", -1e12, 1e12, "For each column, a factor."),
    {0}};
#undef TP_SETTINGS

typedef struct {
    const char *label, *run;
    tp_texts cells, paper;
} row_settings;

#define TP_SETTINGS row_settings
static const tp_key ROW_KEYS[] = {TP_TEXT(label, "", "Its first cell."),
                                  TP_TEXT(run, "", "The run that has the table's figures."),
                                  TP_TEXTS(cells, "", "Or a path for each column; '' for none."),
                                  TP_TEXTS(paper, "", "The published values; '' for none."),
                                  {0}};
#undef TP_SETTINGS

typedef struct {
    table_settings settings;
    row_settings *rows;
    size_t row_count, width; /* without the labels */
    bool has_paper[TP_LIST_LIMIT];
} layout;

static tp_status read_row(row_settings *row, layout *t, tp_display_item *x, const char *name,
                          tp_context *ctx)
{
    const char *prefix = tp_arena_printf(x->arena, "%srows.%s.", x->prefix, name);
    TP_TRY(prefix ? tp_plan_read_part(row, x->arena, ROW_KEYS, x->plan, prefix, NULL, ctx)
                  : TP_FAIL_MEMORY(ctx));
    const tp_texts *metrics = &t->settings.figures;
    if (row->run[0]) {
        if (!row->cells.count)
            row->cells = *metrics;
        for (size_t i = 0; i < row->cells.count; i++)
            if (row->cells.items[i][0])
                row->cells.items[i] =
                    tp_arena_printf(x->arena, "%s.%s", row->run, row->cells.items[i]);
    }
    if (row->cells.count != t->width || (row->paper.count && row->paper.count != t->width))
        return TP_FAIL_INPUT(
            ctx, "the row '%s' has %zu figures and %zu published values for %zu columns", name,
            row->cells.count, row->paper.count, t->width);
    for (size_t i = 0; i < row->paper.count; i++)
        t->has_paper[i] |= row->paper.items[i][0] != '\0';
    return x->arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status read_layout(layout *t, tp_display_item *x, tp_context *ctx)
{
    const char **names, *prefix = tp_arena_printf(x->arena, "%srows.", x->prefix);
    TP_TRY(tp_plan_read_part(&t->settings, x->arena, TABLE_KEYS, x->plan, x->prefix, "rows", ctx));
    TP_TRY(prefix ? tp_plan_list(&names, &t->row_count, x->plan, prefix, ctx)
                  : TP_FAIL_MEMORY(ctx));
    if (t->settings.columns.count < 2 || t->row_count == 0)
        return TP_FAIL_INPUT(ctx, "a table needs rows, and two columns or more");
    t->width = t->settings.columns.count - 1;
    t->rows = TP_NEW(x->arena, row_settings, t->row_count);
    for (size_t i = 0; i < t->row_count; i++)
        TP_TRY(t->rows ? read_row(&t->rows[i], t, x, names[i], ctx) : TP_FAIL_MEMORY(ctx));
    return TP_OK;
}

static tp_status add_headings(tp_display_item *x, const layout *t, tp_context *ctx)
{
    const char *const *given = t->settings.columns.items;
    const char **heading = TP_NEW_ZEROED(x->arena, const char *, 3 * t->width + 2);
    if (!heading)
        return TP_FAIL_MEMORY(ctx);
    x->table.columns = heading;
    *heading++ = *given++;
    for (size_t i = 0; i < t->width; i++) {
        *heading++ = tp_arena_printf(x->arena, "%s%s", given[i], t->has_paper[i] ? ": ours" : "");
        if (x->plan->next_seed)
            *heading++ = tp_arena_printf(x->arena, "%s: over the seeds", given[i]);
        if (t->has_paper[i])
            *heading++ = tp_arena_printf(x->arena, "%s: paper", given[i]);
    }
    return x->arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static double scale_of(const table_settings *s, size_t column)
{
    return column < s->scale.count ? s->scale.items[column] : 1;
}

static int decimals_of(const table_settings *s, size_t column, const json_t *value)
{
    return column < s->decimals.count ? (int)s->decimals.items[column]
           : json_is_real(value)      ? 2
                                      : 0;
}

/* The least and the greatest value over the seeds. A text counts by the number that it begins with.
 */
static tp_status add_spread(tp_display_item *x, const table_settings *s, size_t column,
                            const char *path, tp_context *ctx)
{
    double low = INFINITY, high = -INFINITY;
    int decimals = 0;
    for (const tp_plan *plan = x->plan; plan && path[0]; plan = plan->next_seed) {
        tp_provenance unused = {0};
        json_t *value;
        const tp_status status = tp_plan_look_up(&value, &unused, plan, path, ctx);
        const char *text = json_string_value(value);
        const double number = json_is_number(value) ? scale_of(s, column) * json_number_value(value)
                              : text && *text >= '0' && *text <= '9'
                                  ? (double)strtoul(text, NULL, 10)
                                  : NAN;
        low = fmin(low, number), high = fmax(high, number);
        decimals = TP_MAX(decimals, decimals_of(s, column, value));
        json_decref(value);
        tp_provenance_free(&unused);
        TP_TRY(status);
    }
    if (low <= high)
        tp_table_text(&x->table, "%.*f to %.*f", decimals, low, decimals, high);
    else
        tp_table_number(&x->table, NAN, 0);
    return TP_OK;
}

/* A row without published values is ours, and has no say in whether the table is a reproduction. */
static tp_status add_ours(tp_display_item *x, const table_settings *s, size_t column,
                          const char *path, bool is_published, tp_context *ctx)
{
    if (!path[0]) {
        tp_table_number(&x->table, NAN, 0);
        return TP_OK;
    }
    tp_provenance provenance = {0};
    json_t *value;
    tp_status status = tp_plan_look_up(&value, &provenance, x->plan, path, ctx);
    const double scale = scale_of(s, column);
    const int decimals = decimals_of(s, column, value);
    const char *mark = provenance.unlearned ? " " TP_CELL_MARK : "";
    if (json_is_number(value) && provenance.unlearned)
        tp_table_text(&x->table, "%.*f%s", decimals, scale * json_number_value(value), mark);
    else if (json_is_number(value))
        tp_table_number(&x->table, scale * json_number_value(value), decimals);
    else if (json_is_string(value))
        tp_table_text(&x->table, "%s%s", json_string_value(value), mark);
    else if (json_is_boolean(value))
        tp_table_text(&x->table, "%s", json_is_true(value) ? "yes" : "no");
    else if (json_is_null(value))
        tp_table_text(&x->table, "none");
    else if (status == TP_OK)
        status = TP_FAIL_INPUT(ctx, "'%s' is more than one figure", path);
    ++*(provenance.excuse ? &x->excused : json_is_null(value) ? &x->empty : &x->measured);
    provenance.departs &= is_published;
    tp_provenance_add(&x->provenance, &provenance);
    tp_provenance_free(&provenance);
    json_decref(value);
    return status;
}

tp_status tp_fill_table(tp_display_item *display_item, tp_context *ctx)
{
    tp_display_item *x = display_item;
    layout t = {0};
    TP_TRY(read_layout(&t, x, ctx));
    TP_TRY(add_headings(x, &t, ctx));
    x->title = t.settings.title;
    x->note = t.settings.note;
    bool any_published = false;
    for (size_t i = 0; i < t.width; i++)
        any_published |= t.has_paper[i];
    x->provenance.departs |= !any_published;
    for (const row_settings *row = t.rows; row < t.rows + t.row_count; row++) {
        tp_table_text(&x->table, "%s", row->label);
        for (size_t i = 0; i < t.width; i++) {
            TP_TRY(add_ours(x, &t.settings, i, row->cells.items[i], row->paper.count > 0, ctx));
            if (x->plan->next_seed)
                TP_TRY(add_spread(x, &t.settings, i, row->cells.items[i], ctx));
            if (t.has_paper[i])
                tp_table_text(&x->table, "%s", row->paper.count ? row->paper.items[i] : "");
        }
    }
    return TP_OK;
}
