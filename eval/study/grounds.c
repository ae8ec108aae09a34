#include "eval/study/grounds.h"

#include <stdio.h>
#include <string.h>

#include "eval/study/job.h"

static const char *text_of(const tp_buffer *lines)
{
    return lines->size ? lines->data : "";
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line != '\0');
}

static void add_lines(tp_buffer *lines, const char *more)
{
    for (; more && *more; more = next_line(more)) {
        const size_t length = strcspn(more, "\n");
        const char *line = text_of(lines);
        while (*line && (strncmp(line, more, length) != 0 || line[length] != '\n'))
            line = next_line(line);
        if (!*line)
            tp_buffer_printf(lines, "%.*s\n", (int)length, more);
    }
}

void tp_grounds_add_figures(tp_grounds *grounds, const json_t *figures)
{
    const json_t *notes = json_object_get(figures, TP_JOB_NOTES);
    for (size_t i = 0; i < json_array_size(notes); i++)
        add_lines(&grounds->notes, json_string_value(json_array_get(notes, i)));
    grounds->departs |= json_is_true(json_object_get(figures, TP_JOB_DEPARTS));
    if (!grounds->excuse)
        grounds->excuse = json_string_value(json_object_get(figures, TP_JOB_EXCUSE));
}

void tp_grounds_add_size(tp_grounds *grounds, const char *name, const char *used, const char *full)
{
    if (strcmp(used, full) == 0)
        return;
    char line[TP_MESSAGE_SIZE];
    snprintf(line, sizeof line, "%s %s (in full: %s)", name, used, full[0] ? full : "all");
    for (char *c = line; *c; c++)
        if (*c == '_')
            *c = ' ';
    add_lines(&grounds->reduced_sizes, line);
    grounds->departs = true;
}

void tp_grounds_add(tp_grounds *grounds, const tp_grounds *more)
{
    add_lines(&grounds->notes, text_of(&more->notes));
    add_lines(&grounds->reduced_sizes, text_of(&more->reduced_sizes));
    grounds->notes.failed |= more->notes.failed || more->reduced_sizes.failed;
    grounds->departs |= more->departs;
    grounds->excuse = grounds->excuse ? grounds->excuse : more->excuse;
}

bool tp_grounds_are_the_papers(const tp_grounds *grounds)
{
    return !grounds->departs && !grounds->excuse;
}

static void join(tp_buffer *text, const char *start, const tp_buffer *lines, const char *between,
                 const char *end)
{
    for (const char *line = text_of(lines); *line; line = next_line(line))
        tp_buffer_printf(text, "%s%.*s%s", line == lines->data ? start : "",
                         (int)strcspn(line, "\n"), line, *next_line(line) ? between : end);
    text->failed |= lines->failed;
}

void tp_grounds_describe(tp_buffer *text, const tp_grounds *grounds)
{
    tp_buffer_printf(text, "%s",
                     tp_grounds_are_the_papers(grounds)
                         ? "A reproduction, with the paper's data and schedule."
                         : "Not a reproduction.");
    join(text, " ", &grounds->notes, " ", "");
    join(text, " Scaled to the budget: ", &grounds->reduced_sizes, "; ", ".");
}

void tp_grounds_free(tp_grounds *grounds)
{
    tp_buffer_free(&grounds->notes);
    tp_buffer_free(&grounds->reduced_sizes);
    *grounds = (tp_grounds){0};
}
