/* A plot of our figures and the paper's, and the table of its points. */
#include <string.h>

#include "core/number.h"
#include "eval/experiments/display_items.h"

typedef struct {
    const char *title, *note;
} plot_settings;

#define TP_SETTINGS plot_settings
static const tp_key PLOT_KEYS[] = {
    TP_TEXT(title, "Figure", "Its title."), TP_TEXT(note, "", "A sentence for its caption."), {0}};
#undef TP_SETTINGS

typedef struct {
    const char *title, *x, *y;
    bool map, log_x, log_y;
    double y_max;
} panel_settings;

#define TP_SETTINGS panel_settings
static const tp_key PANEL_KEYS[] = {
    TP_TEXT(title, "", "Its title."),
    TP_TEXT(x, "", "The label of that axis."),
    TP_TEXT(y, "", "The label of that axis."),
    TP_FLAG(map, "false", "Give both axes one scale."),
    TP_FLAG(log_x, "false", "Make that axis logarithmic."),
    TP_FLAG(log_y, "false", "Make that axis logarithmic."),
    TP_NUMBER(y_max, "0", 0, 1e12, "If not 0, a linear y axis runs from 0 to this."),
    {0}};
#undef TP_SETTINGS

typedef struct {
    const char *label;
    tp_series_shape shape;
    tp_texts x, y, paper_x, paper_y;
} series_settings;

#define TP_SETTINGS series_settings
static const tp_key SERIES_KEYS[] = {
    TP_TEXT(label, "", "Its name in the legend."),
    TP_CHOICE(shape, "marked", "line|steps|markers|marked", "How it is drawn."),
    TP_TEXTS(x, "", "Numbers and paths."),
    TP_TEXTS(y, "", "Numbers and paths."),
    TP_TEXTS(paper_x, "", "Published values."),
    TP_TEXTS(paper_y, "", "Published values."),
    {0}};
#undef TP_SETTINGS

static const char *const POINT_COLUMNS[] = {"Panel", "Series", "x", "y", NULL};

static double number_in(const char *text)
{
    double number;
    char mark;
    const char *end = text + strlen(text);
    return tp_scan_number(&number, &mark, text, end, false) == end && end > text ? number : NAN;
}

static double number_of(const json_t *value)
{
    return json_is_number(value)   ? json_number_value(value)
           : json_is_string(value) ? number_in(json_string_value(value))
                                   : NAN;
}

static tp_status gather(json_t *values, tp_provenance *provenance, const tp_plan *plan,
                        const tp_texts *items, tp_context *ctx)
{
    for (size_t i = 0; i < items->count; i++) {
        json_t *value;
        const double number = number_in(items->items[i]);
        if (isnan(number))
            TP_TRY(tp_plan_look_up(&value, provenance, plan, items->items[i], ctx));
        else
            value = tp_json_number(number);
        const int failed = json_is_array(value) ? json_array_extend(values, value)
                                                : json_array_append(values, value);
        json_decref(value);
        if (failed)
            return TP_FAIL_MEMORY(ctx);
    }
    return TP_OK;
}

static const double *numbers_of(tp_arena *arena, const json_t *values, size_t count)
{
    double *numbers = TP_NEW(arena, double, count);
    for (size_t i = 0; numbers && i < count; i++)
        numbers[i] = number_of(json_array_get(values, i));
    return numbers;
}

/* Until its runs are done, and if one has an excuse, a path to a list gives a single value. */
static tp_status read_points(tp_series *series, tp_provenance *provenance, tp_display_item *x,
                             const tp_texts *across, const tp_texts *up, tp_context *ctx)
{
    json_t *xs = json_array(), *ys = json_array();
    tp_status status = gather(xs, provenance, x->plan, across, ctx);
    if (status == TP_OK)
        status = gather(ys, provenance, x->plan, up, ctx);
    series->count = json_array_size(ys);
    const bool done = x->plan->runs[x->plan->run_count - 1].metrics;
    if (status == TP_OK && done && !provenance->excuse && json_array_size(xs) != series->count)
        status = TP_FAIL_INPUT(ctx, "the series '%s' has %zu values of x and %zu of y",
                               series->label, json_array_size(xs), series->count);
    series->x = numbers_of(x->arena, xs, series->count);
    series->y = numbers_of(x->arena, ys, series->count);
    json_decref(xs);
    json_decref(ys);
    return status == TP_OK && x->arena->failed ? TP_FAIL_MEMORY(ctx) : status;
}

static void list_points(tp_table *table, const tp_panel *panel, const tp_series *series,
                        const char *excuse)
{
    for (size_t i = 0; i < series->count; i++) {
        tp_table_text(table, "%s%s%s against %s", panel->title, panel->title[0] ? ": " : "",
                      panel->y.label, panel->x.label);
        tp_table_text(table, "%s", series->label);
        tp_table_number(table, series->x[i], 4);
        if (isnan(series->y[i]))
            tp_table_text(table, "%s", excuse ? excuse : "none");
        else
            tp_table_number(table, series->y[i], 4);
    }
}

/* Adds ours to the panel, and then the paper's if there is one. */
static tp_status add_series(tp_panel *panel, tp_series *all, size_t style, tp_display_item *x,
                            const char *prefix, tp_context *ctx)
{
    series_settings s;
    TP_TRY(tp_plan_read_part(&s, x->arena, SERIES_KEYS, x->plan, prefix, NULL, ctx));
    tp_series *ours = &all[panel->series_count++];
    *ours = (tp_series){.label = s.label, .shape = s.shape, .style = style};
    tp_provenance provenance = {0};
    tp_status status = read_points(ours, &provenance, x, &s.x, &s.y, ctx);
    const char *excuse = provenance.excuse;
    tp_provenance_add(&x->provenance, &provenance);
    tp_provenance_free(&provenance);
    TP_TRY(status);
    list_points(&x->table, panel, ours, excuse);
    for (size_t i = 0; i < ours->count; i++)
        ++*(!isnan(ours->y[i]) ? &x->measured : excuse ? &x->excused : &x->empty);
    if (!s.paper_y.count)
        return TP_OK;
    tp_series *paper = &all[panel->series_count++];
    *paper = (tp_series){
        .label = tp_arena_printf(x->arena, "%s%spaper", s.label, s.label[0] ? ", " : ""),
        .shape = TP_SERIES_MARKERS,
        .style = style + 4};
    TP_TRY(paper->label ? read_points(paper, &x->provenance, x, &s.paper_x, &s.paper_y, ctx)
                        : TP_FAIL_MEMORY(ctx));
    list_points(&x->table, panel, paper, NULL);
    return TP_OK;
}

static tp_status add_panel(tp_panel *panel, tp_display_item *x, const char *name, tp_context *ctx)
{
    const char **names, *prefix = tp_arena_printf(x->arena, "%spanels.%s.", x->prefix, name),
                        *inner = tp_arena_printf(x->arena, "%spanels.%s.series.", x->prefix, name);
    if (!prefix || !inner)
        return TP_FAIL_MEMORY(ctx);
    size_t count;
    panel_settings s;
    TP_TRY(tp_plan_read_part(&s, x->arena, PANEL_KEYS, x->plan, prefix, "series", ctx));
    TP_TRY(tp_plan_list(&names, &count, x->plan, inner, ctx));
    tp_series *series = TP_NEW(x->arena, tp_series, 2 * count);
    *panel = (tp_panel){s.title,
                        {.label = s.x, .log = s.log_x},
                        {.label = s.y, .log = s.log_y, .max = s.log_y ? 0 : s.y_max},
                        .series = series,
                        .image.is_map = s.map};
    for (size_t i = 0; i < count; i++) {
        const char *own = tp_arena_printf(x->arena, "%s%s.", inner, names[i]);
        TP_TRY(series && own ? add_series(panel, series, i + 1, x, own, ctx) : TP_FAIL_MEMORY(ctx));
    }
    return TP_OK;
}

tp_status tp_fill_plot(tp_display_item *display_item, tp_context *ctx)
{
    tp_display_item *x = display_item;
    const char **names, *prefix = tp_arena_printf(x->arena, "%spanels.", x->prefix);
    size_t count;
    plot_settings s;
    TP_TRY(tp_plan_read_part(&s, x->arena, PLOT_KEYS, x->plan, x->prefix, "panels", ctx));
    TP_TRY(prefix ? tp_plan_list(&names, &count, x->plan, prefix, ctx) : TP_FAIL_MEMORY(ctx));
    if (count == 0)
        return TP_FAIL_INPUT(ctx, "a plot needs a panel");
    tp_panel *panels = TP_NEW(x->arena, tp_panel, count);
    x->title = s.title;
    x->note = s.note;
    x->table.columns = POINT_COLUMNS;
    x->figure = (tp_figure){.panels = panels, .panel_count = count};
    for (size_t i = 0; i < count; i++)
        TP_TRY(panels ? add_panel(&panels[i], x, names[i], ctx) : TP_FAIL_MEMORY(ctx));
    return TP_OK;
}
