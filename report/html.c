#include "report/html.h"

#include <nettle/base64.h>
#include <string.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<style>\n"
    "body { font: 16px/1.5 system-ui, 'DejaVu Sans', sans-serif; color: #1c2530;\n"
    "  background: #fff; max-width: 66rem; margin: 2.5rem auto; padding: 0 1.25rem;\n"
    "  overflow-wrap: anywhere }\n"
    "h1 { font-size: 1.8rem; line-height: 1.2; margin: 0 0 1rem }\n"
    "h2 { font-size: 1.25rem; margin: 2.5rem 0 1rem; padding-bottom: .3rem;\n"
    "  border-bottom: 1px solid #d8dee5; break-after: avoid }\n"
    "p { max-width: 48rem }\n"
    "a { color: #0072b2 }\n"
    ".headlines, .figures { display: flex; flex-wrap: wrap; margin: 1.5rem 0 }\n"
    ".headlines { gap: .75rem }\n"
    ".headlines div { flex: 0 1 auto; min-width: 7rem; padding: .7rem 1.1rem;\n"
    "  background: #f2f6f9; border-radius: 6px; color: #4d5966; font-size: .85rem }\n"
    ".headlines b { display: block; font-size: 1.6rem; color: #1c2530 }\n"
    ".figures { gap: 1.5rem 2rem }\n"
    "figure { margin: 1.5rem 0 }\n"
    ".figures figure { margin: 0; max-width: 100%; break-inside: avoid }\n"
    "img { display: block; width: 100%; height: auto }\n"
    "figcaption, footer { font-size: .85rem; color: #4d5966; margin: .4rem 0 }\n"
    "figcaption a { margin-left: .3rem; white-space: nowrap }\n"
    ".rows { max-height: 32rem; overflow: auto; width: fit-content; max-width: 100% }\n"
    "table { border-spacing: 0; font-size: .85rem; font-variant-numeric: tabular-nums;\n"
    "  overflow-wrap: normal }\n"
    "th, td { padding: .3rem .75rem; text-align: left; border-bottom: 1px solid #e6eaef }\n"
    "th { position: sticky; top: 0; background: #f2f6f9; vertical-align: bottom }\n"
    ".number { text-align: right }\n"
    "td.number { white-space: nowrap }\n"
    "tbody tr:hover { background: #f8fafc }\n"
    "pre { background: #f2f6f9; border-radius: 6px; padding: 1rem; font-size: .8rem;\n"
    "  white-space: pre-wrap }\n"
    "footer { margin-top: 3rem }\n"
    "@media print { body { font-size: 10pt; margin: 0 } figcaption a { display: none }\n"
    "  .rows { max-height: none; overflow: visible } tr { break-inside: avoid }\n"
    "  table { font-size: 7.5pt } th, td { padding: .15rem .35rem } th { position: static }\n"
    "  td:not(.number) { overflow-wrap: anywhere; min-width: 5em }\n"
    "  figcaption:first-child { break-after: avoid }\n"
    "  .figures { display: block } .figures figure { margin: 1rem 0 } img { max-height: 115mm; "
    "object-fit: contain } }\n"
    "</style>\n";

static const double screen_px_per_pt = 1.95;

void tp_report_put_text(tp_report *report, const char *text)
{
    tp_buffer clean = {0};
    tp_buffer_append_utf8(&clean, text ? text : "");
    report->html.failed |= clean.failed;
    for (size_t i = 0; i < clean.size; i++) {
        char c = clean.data[i];
        bool control = ((unsigned char)c < ' ' && !strchr("\t\r\n", c)) || c == 0x7f;
        const char *entity = c == '<'    ? "&lt;"
                             : c == '>'  ? "&gt;"
                             : c == '&'  ? "&amp;"
                             : c == '"'  ? "&quot;"
                             : c == '\'' ? "&#39;"
                             : control   ? "\ufffd"
                                         : NULL;
        tp_buffer_append(&report->html, entity ? entity : &c, entity ? strlen(entity) : 1);
    }
    tp_buffer_free(&clean);
}

static void put_between(tp_report *report, const char *before, const char *text, const char *after)
{
    tp_buffer_printf(&report->html, "%s", before);
    tp_report_put_text(report, text);
    tp_buffer_printf(&report->html, "%s", after);
}

/* Ends the open row, unless the next item belongs in it. */
static void enter_group(tp_report *report, const char *group)
{
    if (report->group && group && strcmp(report->group, group) == 0)
        return;
    if (report->group)
        tp_buffer_printf(&report->html, "</div>\n");
    if (group)
        tp_buffer_printf(&report->html, "<div class=\"%s\">\n", group);
    report->group = group;
}

void tp_report_put_markup(tp_report *report, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &report->texts, format);
    enter_group(report, NULL);
    tp_buffer_printf(&report->html, "%s", text ? text : "");
}

void tp_report_put_base64(tp_report *report, const void *bytes, size_t size)
{
    enum { BLOCK = 3 * 1024 };
    char text[BASE64_ENCODE_RAW_LENGTH(BLOCK)];
    for (size_t first = 0; first < size; first += BLOCK) {
        const size_t count = TP_MIN(size - first, BLOCK);
        base64_encode_raw(text, count, (const uint8_t *)bytes + first);
        tp_buffer_append(&report->html, text, BASE64_ENCODE_RAW_LENGTH(count));
    }
}

void tp_report_open(tp_report *report, const char *folder, const char *title, tp_context *ctx)
{
    *report = (tp_report){.ctx = ctx};
    report->status = tp_path_join(&report->path, folder, "report.html", ctx);
    if (report->status == TP_OK)
        report->status = tp_make_folder(folder, ctx);
    snprintf(report->folder.text, sizeof report->folder.text, "%s", folder);
    tp_buffer_printf(&report->html, "%s", head);
    put_between(report, "<title>", title, "</title>\n</head>\n<body>\n");
    put_between(report, "<h1>", title, "</h1>\n");
}

void tp_report_heading(tp_report *report, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &report->texts, format);
    enter_group(report, NULL);
    put_between(report, "<h2>", text, "</h2>\n");
}

void tp_report_paragraph(tp_report *report, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &report->texts, format);
    enter_group(report, NULL);
    put_between(report, "<p>", text, "</p>\n");
}

void tp_report_headline(tp_report *report, const char *label, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &report->texts, format);
    enter_group(report, "headlines");
    put_between(report, "<div><b>", text, "</b> ");
    put_between(report, "", label, "</div>\n");
}

void tp_report_preformatted(tp_report *report, const char *text)
{
    enter_group(report, NULL);
    put_between(report, "<pre>\n", text, "</pre>\n");
}

/* The path of a file beside the page. Its name is then safe in a link as it is. */
static tp_status claim_file(tp_path *path, tp_report *report, const char *name, const char *ending)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    tp_context *ctx = report->ctx;
    TP_TRY(report->status);
    if (!name[0] || name[strspn(name, allowed)])
        return TP_FAIL_INPUT(ctx, "%s: '%s' cannot name a figure or a table", report->path.text,
                             name);
    const char *file = tp_arena_printf(&report->texts, "/%s%s", name, ending);
    if (!file)
        return TP_FAIL_MEMORY(ctx);
    if (report->names.data && strstr(report->names.data, file))
        return TP_FAIL_INPUT(ctx, "%s: the name '%s' is used twice", report->path.text, name);
    tp_buffer_printf(&report->names, "%s", file);
    return tp_path_join(path, report->folder.text, file + 1, ctx);
}

static tp_status save_figure(tp_report *report, const char *name, const tp_figure *figure)
{
    static const char *const ENDINGS[] = {".png", ".svg", ".pdf"};
    for (size_t i = 0; i < TP_COUNT(ENDINGS); i++) {
        tp_path path;
        TP_TRY(claim_file(&path, report, name, ENDINGS[i]));
        TP_TRY(tp_figure_save(path.text, figure, report->ctx));
    }
    return TP_OK;
}

/* The page holds its pictures, so that it can be sent alone. */
static void put_picture(tp_report *report, const char *name)
{
    const char *path = tp_arena_printf(&report->texts, "%s/%s.svg", report->folder.text, name);
    tp_context unguarded = {0}; /* reading it back does not make it an input */
    tp_buffer svg = {0};
    const tp_status status = path ? tp_read_file(&svg, path, SIZE_MAX / 2, &unguarded) : TP_OK;
    if (status != TP_OK)
        report->status = TP_FAIL(report->ctx, status, "%s", unguarded.message);
    tp_buffer_printf(&report->html, "src=\"data:image/svg+xml;base64,");
    tp_report_put_base64(report, svg.data, svg.size);
    tp_buffer_printf(&report->html, "\" ");
    tp_buffer_free(&svg);
}

void tp_report_figure(tp_report *report, const char *name, const tp_figure *figure,
                      const char *caption, ...)
{
    report->status = save_figure(report, name, figure);
    if (report->status != TP_OK)
        return;
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &report->texts, caption);
    double width_pt, height_pt;
    tp_figure_size(&width_pt, &height_pt, figure);
    enter_group(report, "figures");
    tp_buffer_printf(&report->html,
                     "<figure style=\"width: %.0fpx\">"
                     "<img width=\"%.0f\" height=\"%.0f\" ",
                     screen_px_per_pt * width_pt, width_pt, height_pt);
    put_picture(report, name);
    put_between(report, "alt=\"", text, "\">\n");
    put_between(report, "<figcaption>", text, " ");
    tp_buffer_printf(&report->html,
                     "<a href=\"%s.png\">PNG</a> <a href=\"%s.svg\">SVG</a> <a "
                     "href=\"%s.pdf\">PDF</a></figcaption></figure>\n",
                     name, name, name);
}

static void put_cell(tp_report *report, tp_table_cell cell, bool numeric)
{
    tp_buffer_printf(&report->html, numeric ? "<td class=\"number\">" : "<td>");
    if (cell.text)
        tp_report_put_text(report, cell.text);
    else if (isnan(cell.number))
        tp_report_put_text(report, "–");
    else
        tp_buffer_printf(&report->html, "%.*f", cell.decimals, tp_table_shown(&cell));
    tp_buffer_printf(&report->html, "</td>");
}

static void put_rows(tp_report *report, const tp_table *table)
{
    size_t width = tp_table_width(table);
    bool *numeric = TP_NEW_ZEROED(&report->texts, bool, width);
    if (!numeric || width == 0)
        return;
    for (size_t i = 0; i < width; i++)
        numeric[i] = tp_table_is_numeric(table, i);
    tp_buffer_printf(&report->html, "<thead><tr>");
    for (size_t i = 0; i < width; i++)
        put_between(report, numeric[i] ? "<th class=\"number\">" : "<th>", table->columns[i],
                    "</th>");
    tp_buffer_printf(&report->html, "</tr></thead>\n<tbody>\n");
    for (size_t first = 0; first < table->count; first += width) {
        tp_buffer_printf(&report->html, "<tr>");
        for (size_t i = 0; i < width; i++)
            put_cell(report, table->cells[first + i], numeric[i]);
        tp_buffer_printf(&report->html, "</tr>\n");
    }
    tp_buffer_printf(&report->html, "</tbody>");
}

static tp_status save_table(tp_report *report, const char *name, const tp_table *table,
                            const char *caption)
{
    tp_path path;
    TP_TRY(claim_file(&path, report, name, ".csv"));
    TP_TRY(tp_table_save_csv(path.text, table, report->ctx));

    TP_TRY(claim_file(&path, report, name, ".md"));
    TP_TRY(tp_table_save_markdown(path.text, table, caption, report->ctx));
    TP_TRY(claim_file(&path, report, name, ".tex"));
    return tp_table_save_latex(path.text, table, caption, report->ctx);
}

void tp_report_table(tp_report *report, const char *name, const tp_table *table, const char *format,
                     ...)
{
    const char *caption;
    TP_FORMAT_ARGUMENTS(caption, &report->texts, format);
    report->status = save_table(report, name, table, caption);
    if (report->status != TP_OK)
        return;
    enter_group(report, NULL);
    put_between(report, "<figure><figcaption>", caption, " ");
    tp_buffer_printf(
        &report->html,
        "<a href=\"%s.csv\">CSV</a> <a href=\"%s.md\">Markdown</a> <a href=\"%s.tex\">LaTeX</a>",
        name, name, name);
    tp_buffer_printf(&report->html, "</figcaption>\n<div class=\"rows\"><table>\n");
    put_rows(report, table);
    tp_buffer_printf(&report->html, "</table></div></figure>\n");
}

tp_status tp_report_close(tp_report *report, tp_status status)
{
    enter_group(report, NULL);
    tp_buffer_printf(&report->html, "<footer>trigpoint %s</footer>\n</body>\n</html>\n",
                     TP_VERSION);
    report->html.failed |= report->texts.failed || report->names.failed;
    if (report->status != TP_OK)
        status = report->status;
    if (status == TP_OK)
        status = tp_write_file(report->path.text, &report->html, report->ctx);
    tp_buffer_free(&report->html);
    tp_buffer_free(&report->names);
    tp_arena_free(&report->texts);
    return status;
}
