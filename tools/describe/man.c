#include <string.h>

#include "tools/describe/describe.h"

static const char HEAD[] =
    ".TH TRIGPOINT 1 \"\" \"trigpoint " TP_VERSION "\" \"User Commands\"\n"
    ".nh\n.ad l\n"
    ".SH NAME\n"
    "trigpoint \\- learn to register laser scans of cities\n"
    ".SH SYNOPSIS\n"
    ".B trigpoint\n.I COMMAND\n[\\fIarguments\\fR] [\\fIoptions\\fR]\n"
    ".SH DESCRIPTION\n"
    "trigpoint puts laser scans in their place with no first guess, and says when it does not "
    "know. It trains its networks on the processor, and reports errors in plots.\n"
    ".PP\n"
    "A pose T_a_b is a 4x4 matrix that maps coordinates of b into a. Lengths are in metres and "
    "angles in degrees. An output file appears whole or not at all, and an input is never "
    "overwritten.\n";

static const char TAIL[] =
    ".SH EXIT STATUS\n"
    ".TP\n0\nDone.\n"
    ".TP\n1\nAn error, named with its file and cause.\n"
    ".TP\n2\nWrong usage.\n"
    ".TP\n3\nIt ran, but has no trustworthy result for at least one scan.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B OMP_NUM_THREADS\nThe default of \\fB\\-\\-threads\\fR.\n"
    ".TP\n.B TRIGPOINT_KERNELS\nportable, avx2 or avx512: use these vector kernels, and not the "
    "best that the processor has.\n"
    ".SH SEE ALSO\n"
    "The manual begins at share/doc/trigpoint/README.md under the installation's prefix.\n";

/* One line of text, in which nothing is a request or an escape. */
static void add_line(tp_buffer *page, const char *text, size_t length)
{
    tp_buffer_printf(page, "\\&");
    for (const char *c = text; c < text + length; c++) {
        const char *escape = *c == '-' ? "\\-" : *c == '\\' ? "\\e" : *c == '\'' ? "\\(aq" : NULL;
        tp_buffer_append(page, escape ? escape : c, escape ? strlen(escape) : 1);
    }
    tp_buffer_printf(page, "\n");
}

static void add_text(tp_buffer *page, const char *text)
{
    add_line(page, text, strlen(text));
}

static void add_options(tp_buffer *page, const tp_option *option)
{
    for (; option && option->name; option++) {
        tp_buffer_printf(page, ".TP\n\\fB");
        if (option->letter)
            tp_buffer_printf(page, "\\-%c, ", option->letter);
        tp_buffer_printf(page, "\\-\\-");
        for (const char *c = option->name; *c; c++)
            tp_buffer_printf(page, "%s%c", *c == '-' ? "\\" : "", *c);
        tp_buffer_printf(page, " \\fI%s\\fR\n", option->value ? option->value : "");
        add_text(page, option->help);
        if (option->required)
            add_text(page, "(required)");
    }
}

/* Indented lines are commands, and the others prose. */
static void add_examples(tp_buffer *page, const char *line)
{
    tp_buffer_printf(page, ".PP\n");
    for (size_t length; *line; line += length + (line[length] == '\n')) {
        length = strcspn(line, "\n");
        const bool command = *line == ' ';
        tp_buffer_printf(page, "%s", command ? ".EX\n" : "");
        add_line(page, line, length);
        tp_buffer_printf(page, "%s", command ? ".EE\n" : "");
    }
}

void describe_for_man(tp_buffer *page)
{
    tp_buffer_printf(page, "%s.SH OPTIONS OF EVERY COMMAND\n", HEAD);
    add_options(page, tp_common_options());
    tp_buffer_printf(page, ".SH COMMANDS\n");
    for (size_t i = 0; tp_command_at(i); i++) {
        const tp_command *command = tp_command_at(i);
        tp_buffer_printf(page, ".SS \"%s %s\"\n%s.\n", command->name, command->operands,
                         command->summary);
        add_options(page, command->options);
        add_examples(page, command->examples);
    }
    tp_buffer_printf(page, "%s", TAIL);
}
