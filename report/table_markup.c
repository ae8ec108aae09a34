/* A table as Markdown and as LaTeX. */
#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/files.h"
#include "report/table.h"

enum { CAPTION_WIDTH = 90, HEADING_WIDTH = 12, WIDEST_CELL = 48 };

/* Appends the character at `at`, of `size` bytes, so that it stands for itself. `text` is the start
 * of its string, in which blanks are spaces. */
typedef void escaper(tp_buffer *out, const char *text, const char *at, size_t size);

/* Where a line is broken, if the next word would take it past `width` characters. */
typedef struct {
    size_t width;
    const char *mark;
    bool before_letters_only; /* anything else could begin a list */
} wrapping;

static const wrapping ONE_LINE = {SIZE_MAX, "", false}, PROSE = {CAPTION_WIDTH, "\n", true};

static size_t character_size(const char *valid_utf8)
{
    size_t size = 1;
    while ((valid_utf8[size] & 0xc0) == 0x80)
        size++;
    return size;
}

static void put_text(tp_buffer *out, const char *text, escaper *escape, wrapping wrap)
{
    tp_buffer clean = {0};
    tp_buffer_append_utf8(&clean, text + strspn(text, " \t\r\n"));
    out->failed |= clean.failed;
    for (size_t i = 0; i < clean.size; i++)
        if ((unsigned char)clean.data[i] < ' ' || clean.data[i] == 0x7f)
            clean.data[i] = ' ';
    for (size_t i = 0, column = 0, size; i < clean.size; i += size) {
        const char *at = clean.data + i;
        size = character_size(at);
        bool may_break = *at == ' ' && at[1] && at[1] != ' ' &&
                         (!wrap.before_letters_only || isalpha((unsigned char)at[1]));
        if (may_break && column + 1 + strcspn(at + 1, " ") > wrap.width) {
            tp_buffer_printf(out, "%s", wrap.mark);
            column = 0;
        } else {
            escape(out, clean.data, at, size);
            column++;
        }
    }
    tp_buffer_free(&clean);
}

static void escape_markdown(tp_buffer *out, const char *text, const char *at, size_t size)
{
    bool in_word = at > text && isalnum((unsigned char)at[-1]) && isalnum((unsigned char)at[1]);
    bool begins_block =
        at == text ? strchr("#>", *at) || (strchr("-+", *at) && strchr(" -", at[1]))
                   : at == text + strspn(text, "0123456789") && strchr(".)", *at) && at[1] == ' ';
    if (strchr("\\`*[]|~$", *at) || (*at == '_' && !in_word) ||
        (strchr("<&", *at) && at[1] != ' ') || begins_block)
        tp_buffer_append(out, "\\", 1);
    tp_buffer_append(out, at, size);
}

tp_status tp_table_save_markdown(const char *path, const tp_table *table, const char *caption,
                                 tp_context *ctx)
{
    TP_TRY(tp_table_check(path, table, ctx));
    const size_t width = tp_table_width(table);
    tp_buffer out = {0};
    if (caption && caption[0]) {
        put_text(&out, caption, escape_markdown, PROSE);
        tp_buffer_printf(&out, "\n\n");
    }
    for (size_t i = 0; i < width; i++) {
        tp_buffer_printf(&out, "| ");
        put_text(&out, table->columns[i], escape_markdown, ONE_LINE);
        tp_buffer_printf(&out, i + 1 < width ? " " : " |\n|");
    }
    for (size_t i = 0; i < width; i++)
        tp_buffer_printf(&out, "%s%s", tp_table_is_numeric(table, i) ? "--:|" : "---|",
                         i + 1 < width ? "" : "\n");
    for (size_t i = 0; i < table->count; i++) {
        const tp_table_cell *cell = &table->cells[i];
        tp_buffer_printf(&out, "| ");
        if (cell->text || isnan(cell->number))
            put_text(&out, cell->text ? cell->text : "–", escape_markdown, ONE_LINE);
        else
            tp_buffer_printf(&out, "%.*f", cell->decimals, tp_table_shown(cell));
        tp_buffer_printf(&out, tp_table_ends_row(table, i) ? " |\n" : " ");
    }
    tp_status status = tp_write_file(path, &out, ctx);
    tp_buffer_free(&out);
    return status;
}

/* Each entry is a character and then what LaTeX needs for it. Brackets and stars would be read as
 * arguments of the line break before them. */
static const char *const LATEX[] = {"\\\\textbackslash{}",
                                    "{\\{",
                                    "}\\}",
                                    "$\\$",
                                    "&\\&",
                                    "#\\#",
                                    "%\\%",
                                    "_\\_",
                                    "^\\^{}",
                                    "~$\\sim$",
                                    "<$<$",
                                    ">$>$",
                                    "|$|$",
                                    "[{[}",
                                    "]{]}",
                                    "*{*}",
                                    "\"{''}",
                                    "`{`}",
                                    "\u00a0~",
                                    "°$^\\circ$",
                                    "±$\\pm$",
                                    "×$\\times$",
                                    "·$\\cdot$",
                                    "≤$\\leq$",
                                    "≥$\\geq$",
                                    "≈$\\approx$",
                                    "≠$\\neq$",
                                    "−$-$",
                                    "–--",
                                    "—---",
                                    "…\\ldots{}",
                                    "→$\\rightarrow$",
                                    "∞$\\infty$",
                                    "²$^2$",
                                    "³$^3$",
                                    "µ$\\mu$",
                                    "‘`",
                                    "’'",
                                    "“``",
                                    "”''",
                                    "†\\dag{}",
                                    "§\\S{}",
                                    "α$\\alpha$",
                                    "β$\\beta$",
                                    "γ$\\gamma$",
                                    "δ$\\delta$",
                                    "ε$\\varepsilon$",
                                    "ζ$\\zeta$",
                                    "η$\\eta$",
                                    "θ$\\theta$",
                                    "ι$\\iota$",
                                    "κ$\\kappa$",
                                    "λ$\\lambda$",
                                    "μ$\\mu$",
                                    "ν$\\nu$",
                                    "ξ$\\xi$",
                                    "ο$o$",
                                    "π$\\pi$",
                                    "ρ$\\rho$",
                                    "ς$\\varsigma$",
                                    "σ$\\sigma$",
                                    "τ$\\tau$",
                                    "υ$\\upsilon$",
                                    "φ$\\varphi$",
                                    "χ$\\chi$",
                                    "ψ$\\psi$",
                                    "ω$\\omega$",
                                    "Γ$\\Gamma$",
                                    "Δ$\\Delta$",
                                    "Θ$\\Theta$",
                                    "Λ$\\Lambda$",
                                    "Ξ$\\Xi$",
                                    "Π$\\Pi$",
                                    "Σ$\\Sigma$",
                                    "Υ$\\Upsilon$",
                                    "Φ$\\Phi$",
                                    "Ψ$\\Psi$",
                                    "Ω$\\Omega$"};

static void escape_latex(tp_buffer *out, const char *text, const char *at, size_t size)
{
    for (size_t i = 0; i < TP_COUNT(LATEX); i++)
        if (strncmp(LATEX[i], at, size) == 0) {
            tp_buffer_printf(out, "%s", LATEX[i] + size);
            return;
        }
    unsigned code = (unsigned char)*at & (size == 1 ? 0x7fU : 0x7fU >> size);
    for (size_t i = 1; i < size; i++)
        code = code << 6 | ((unsigned char)at[i] & 0x3fU);
    char character[5] = {0};
    memcpy(character, at, size);
    bool in_fonts = code < 0x80 || (code >= 0xc0 && code < 0x17f &&
                                    !strstr("ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų", character));
    if (code == '-' && isdigit((unsigned char)at[1]) && (at == text || strchr(" (", at[-1])))
        tp_buffer_printf(out, "$-$");
    else if (code == '-' && at[1] == '-')
        tp_buffer_printf(out, "-{}");
    else if (in_fonts)
        tp_buffer_append(out, at, size);
    else
        tp_buffer_printf(out, "{[}U+%04X{]}", code);
}

/* `l`, `r`, or `p` for a column of texts so long that they must wrap. */
static char latex_alignment(const tp_table *table, size_t column)
{
    for (size_t i = column, width = tp_table_width(table); i < table->count; i += width)
        if (table->cells[i].text && strlen(table->cells[i].text) > WIDEST_CELL)
            return 'p';
    return tp_table_is_numeric(table, column) ? 'r' : 'l';
}

static void put_tabular(tp_buffer *out, const tp_table *table)
{
    const size_t width = tp_table_width(table);
    tp_buffer_printf(out, "\\begin{tabular}{");
    for (size_t i = 0; i < width; i++) {
        char alignment = latex_alignment(table, i);
        tp_buffer_printf(out, "%c%s", alignment, alignment == 'p' ? "{16em}" : "");
    }
    tp_buffer_printf(out, "}\n\\toprule\n");
    for (size_t i = 0; i < width; i++) {
        tp_buffer_printf(out, "\\shortstack[%c]{", latex_alignment(table, i) == 'r' ? 'r' : 'l');
        put_text(out, table->columns[i], escape_latex, (wrapping){HEADING_WIDTH, "\\\\", false});
        tp_buffer_printf(out, i + 1 < width ? "} &\n" : "} \\\\\n\\midrule\n");
    }
    for (size_t i = 0; i < table->count; i++) {
        const tp_table_cell *cell = &table->cells[i];
        if (cell->text || isnan(cell->number))
            put_text(out, cell->text ? cell->text : "–", escape_latex, ONE_LINE);
        else
            tp_buffer_printf(out, "%s%.*f", tp_table_shown(cell) < 0 ? "$-$" : "", cell->decimals,
                             fabs(cell->number));
        tp_buffer_printf(out, tp_table_ends_row(table, i) ? " \\\\\n" : " & ");
    }
    tp_buffer_printf(out, "\\bottomrule\n\\end{tabular}");
}

tp_status tp_table_save_latex(const char *path, const tp_table *table, const char *caption,
                              tp_context *ctx)
{
    TP_TRY(tp_table_check(path, table, ctx));
    tp_buffer out = {0};
    tp_buffer_printf(&out, "\\begin{table}[htbp]\n\\centering\n");
    if (caption && caption[0]) {
        tp_buffer_printf(&out, "\\caption{");
        put_text(&out, caption, escape_latex, PROSE);
        tp_buffer_printf(&out, "}\n\\smallskip\n");
    }
    tp_buffer_printf(
        &out, "%% These stand in only if booktabs is not loaded.\n"
              "\\providecommand{\\toprule}{\\hline\\noalign{\\smallskip}}\n"
              "\\providecommand{\\midrule}{\\toprule}\\providecommand{\\bottomrule}{\\hline}\n");
    tp_buffer_printf(&out, "\\small\n\\leavevmode\\sbox0{");
    put_tabular(&out, table);
    tp_buffer_printf(&out, "}\n%% With graphicx, a table that is too wide shrinks to fit.\n"
                           "\\ifdefined\\resizebox\\ifdim\\wd0>\\linewidth\n"
                           "\\sbox0{\\resizebox{\\linewidth}{!}{\\usebox0}}\\fi\\fi\n"
                           "\\usebox0\n\\end{table}\n");
    tp_status status = tp_write_file(path, &out, ctx);
    tp_buffer_free(&out);
    return status;
}
