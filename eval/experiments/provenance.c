#include "eval/experiments/provenance.h"

#include <stdio.h>
#include <string.h>

#include "eval/experiments/job.h"
#include "report/table.h"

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

void tp_provenance_add_metrics(tp_provenance *provenance, const json_t *metrics)
{
    const json_t *notes = json_object_get(metrics, TP_JOB_NOTES);
    for (size_t i = 0; i < json_array_size(notes); i++)
        add_lines(&provenance->notes, json_string_value(json_array_get(notes, i)));
    provenance->departs |= json_is_true(json_object_get(metrics, TP_JOB_DEPARTS));
    provenance->unlearned |= json_is_true(json_object_get(metrics, TP_JOB_UNLEARNED));
    if (!provenance->excuse)
        provenance->excuse = json_string_value(json_object_get(metrics, TP_JOB_EXCUSE));
}

void tp_provenance_depart(tp_provenance *provenance, const char *sentence)
{
    add_lines(&provenance->notes, sentence);
    provenance->departs = true;
}

void tp_provenance_add_size(tp_provenance *provenance, const char *name, const char *used,
                            const char *full)
{
    if (strcmp(used, full) == 0)
        return;
    char line[TP_MESSAGE_SIZE];
    snprintf(line, sizeof line, "%s %s (in full: %s)", name, used, full[0] ? full : "all");
    for (char *c = line; *c; c++)
        if (*c == '_')
            *c = ' ';
    add_lines(&provenance->reduced_sizes, line);
    provenance->departs = true;
}

void tp_provenance_add(tp_provenance *provenance, const tp_provenance *more)
{
    add_lines(&provenance->notes, text_of(&more->notes));
    add_lines(&provenance->reduced_sizes, text_of(&more->reduced_sizes));
    provenance->notes.failed |= more->notes.failed || more->reduced_sizes.failed;
    provenance->departs |= more->departs;
    provenance->unlearned |= more->unlearned;
    provenance->excuse = provenance->excuse ? provenance->excuse : more->excuse;
}

bool tp_provenance_is_the_papers(const tp_provenance *provenance)
{
    return !provenance->departs && !provenance->excuse;
}

static void join(tp_buffer *text, const char *start, const tp_buffer *lines, const char *between,
                 const char *end)
{
    for (const char *line = text_of(lines); *line; line = next_line(line))
        tp_buffer_printf(text, "%s%.*s%s", line == lines->data ? start : "",
                         (int)strcspn(line, "\n"), line, *next_line(line) ? between : end);
    text->failed |= lines->failed;
}

void tp_provenance_describe(tp_buffer *text, const tp_provenance *provenance)
{
    tp_buffer_printf(text, "%s",
                     tp_provenance_is_the_papers(provenance)
                         ? "A reproduction, with the paper's data, method and schedule."
                         : "Not a reproduction.");
    join(text, " ", &provenance->notes, " ", "");
    join(text, " Scaled to the budget: ", &provenance->reduced_sizes, "; ", ".");
    if (provenance->unlearned)
        tp_buffer_printf(text, " %s The model did no better here than with random weights.",
                         TP_CELL_MARK);
}

void tp_provenance_free(tp_provenance *provenance)
{
    tp_buffer_free(&provenance->notes);
    tp_buffer_free(&provenance->reduced_sizes);
    *provenance = (tp_provenance){0};
}
