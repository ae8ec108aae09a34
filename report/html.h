/* A folder with report.html, which opens offline and by itself, and beside it each figure as PNG,
 * SVG and PDF, and each table as CSV, Markdown and LaTeX.
 *
 * Open it, add to it from top to bottom, and close it. The first error sticks, makes the later
 * calls do nothing, and is returned by tp_report_close. Every text is shown as it is, whatever its
 * bytes; none is markup. A `name` is that of the files, without an ending: letters, digits, '-'
 * and '_', and once per kind in a report. */
#ifndef TP_REPORT_HTML_H
#define TP_REPORT_HTML_H

#include "core/files.h"
#include "report/plot/plot.h"
#include "report/table.h"

typedef struct {
    tp_path path; /* of report.html; still there after closing */
    tp_path folder;
    tp_buffer html;
    tp_buffer names;   /* of the files written, each after a slash */
    const char *group; /* the class of the open row of headlines or figures, or NULL */
    tp_arena texts;
    tp_status status;
    tp_context *ctx;
} tp_report;

/* Makes the folder if need be. */
void tp_report_open(tp_report *report, const char *folder, const char *title, tp_context *ctx);

void tp_report_heading(tp_report *report, const char *format, ...) TP_PRINTF(2, 3);
void tp_report_paragraph(tp_report *report, const char *format, ...) TP_PRINTF(2, 3);
/* A large value over its label. Successive ones stand side by side. */
void tp_report_headline(tp_report *report, const char *label, const char *format, ...)
    TP_PRINTF(3, 4);
/* Successive figures stand side by side where they fit. The caption is a printf format. */
void tp_report_figure(tp_report *report, const char *name, const tp_figure *figure,
                      const char *caption, ...) TP_PRINTF(4, 5);
/* The table stays the caller's. A long one scrolls under its headings. The format gives its
 * caption. */
void tp_report_table(tp_report *report, const char *name, const tp_table *table, const char *format,
                     ...) TP_PRINTF(4, 5);
/* Text in fixed width with its lines kept, such as a config. */
void tp_report_preformatted(tp_report *report, const char *text);

/* viewer.c: these clouds in 3D, thinned, with z up. Once in a report. */
void tp_report_view(tp_report *report, const tp_plot_cloud *clouds, size_t count,
                    const char *caption);

/* For parts that write their own markup, which must hold no text from outside. */
void tp_report_put_markup(tp_report *report, const char *format, ...) TP_PRINTF(2, 3);
void tp_report_put_text(tp_report *report, const char *text);
void tp_report_put_base64(tp_report *report, const void *bytes, size_t size);

/* Writes report.html if `status` and everything so far is TP_OK, and frees the report either way.
 * Returns the first failure. */
tp_status tp_report_close(tp_report *report, tp_status status);

/* Makes a failure stick. Returns whether the report is still sound. */
static inline bool tp_report_try(tp_report *report, tp_status status)
{
    if (report->status == TP_OK)
        report->status = report->texts.failed ? TP_FAIL_MEMORY(report->ctx) : status;
    return report->status == TP_OK;
}

#endif
