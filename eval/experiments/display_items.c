#include "eval/experiments/display_items.h"

#include "core/guard.h"

static json_t *file_of(const tp_report *report, const tp_display_item *x, const char *ending)
{
    const char *path = tp_arena_printf(x->arena, "%s/%s.%s", report->folder.text, x->name, ending);
    return path ? tp_json_text(path) : NULL;
}

static json_t *summarise(const tp_report *report, const tp_display_item *x, const char *provenance)
{
    return json_pack("{sosososososososbsososo}", "name", tp_json_text(x->name), "title",
                     tp_json_text(x->title), "csv", file_of(report, x, "csv"), "markdown",
                     file_of(report, x, "md"), "latex", file_of(report, x, "tex"), "plot",
                     x->figure.panel_count ? file_of(report, x, "png") : json_null(), "grounds",
                     tp_json_text(provenance), "reproduction",
                     tp_provenance_is_the_papers(&x->provenance), "measured",
                     tp_json_count(x->measured), "excused", tp_json_count(x->excused), "empty",
                     tp_json_count(x->empty));
}

static tp_status add_to_report(tp_report *report, json_t *summaries, const tp_display_item *x,
                               tp_context *ctx)
{
    tp_buffer provenance = {0};
    tp_provenance_describe(&provenance, &x->provenance);
    const char *caption = provenance.failed
                              ? NULL
                              : tp_arena_printf(x->arena, "%s. %s%s%s", x->title, x->note,
                                                x->note[0] ? " " : "", provenance.data);
    const bool failed =
        !caption || json_array_append_new(summaries, summarise(report, x, provenance.data)) != 0;
    tp_buffer_free(&provenance);
    if (failed)
        return TP_FAIL_MEMORY(ctx);
    tp_report_heading(report, "%s", x->title);
    if (x->figure.panel_count)
        tp_report_figure(report, x->name, &x->figure,
                         "The table below has its points, and what they rest on.");
    tp_report_table(report, x->name, &x->table, "%s", caption);
    return report->status;
}

static tp_status add_all(tp_report *report, json_t *summaries, tp_plan *plan, const char *section,
                         tp_display_item_filler *fill, tp_context *ctx)
{
    const char **names;
    size_t count;
    tp_status status = tp_plan_list(&names, &count, plan, section, ctx);
    for (size_t i = 0; status == TP_OK && i < count; i++) {
        tp_arena arena = {0};
        tp_display_item x = {plan, names[i], tp_arena_printf(&arena, "%s%s.", section, names[i]),
                             .arena = &arena};
        status = x.prefix ? fill(&x, ctx) : TP_FAIL_MEMORY(ctx);
        if (status == TP_OK && x.table.failed)
            status = TP_FAIL_MEMORY(ctx);
        if (status != TP_OK)
            tp_prefix_message(ctx, "%s%s", section, names[i]);
        else if (report)
            status = add_to_report(report, summaries, &x, ctx);
        tp_table_free(&x.table);
        tp_provenance_free(&x.provenance);
        tp_arena_free(&arena);
    }
    return status;
}

tp_status tp_report_display_items(tp_report *report, json_t *summaries, tp_plan *plan,
                                  tp_context *ctx)
{
    TP_TRY(add_all(report, summaries, plan, "tables.", tp_fill_table, ctx));
    return add_all(report, summaries, plan, "plots.", tp_fill_plot, ctx);
}

tp_status tp_guard_display_items(const char *folder, tp_plan *plan, tp_context *ctx)
{
    static const char *const endings[] = {"csv", "md", "tex", "png", "svg"};
    for (size_t plots = 0; plots < 2; plots++) {
        const char **names;
        size_t count;
        TP_TRY(tp_plan_list(&names, &count, plan, plots ? "plots." : "tables.", ctx));
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < (plots ? 5U : 3U); k++) {
                tp_path name, path;
                snprintf(name.text, sizeof name.text, "%s.%s", names[i], endings[k]);
                TP_TRY(tp_path_join(&path, folder, name.text, ctx));
                TP_TRY(tp_guard_file(path.text, false, ctx));
            }
    }
    return TP_OK;
}
