/* The lines of a source as UTF-8, whatever its byte-order mark, encoding and line ends. */
#ifndef TP_DATASETS_FORMATS_TEXT_LINES_H
#define TP_DATASETS_FORMATS_TEXT_LINES_H

#include "core/text.h"
#include "datasets/formats/source.h"

enum { TP_MAX_LINE = 1 << 20 }; /* bytes */

/* Text that does not end in a NUL. */
typedef struct {
    const char *text;
    size_t size;
} tp_span;

/* For "%.*s" in a message. */
#define TP_SHOW(span) (int)TP_MIN((span).size, 60), (span).text

/* In any letter case. */
bool tp_span_is(tp_span span, const char *word);
/* Whether it is one of the space-separated `words`: 0 if not, else which, counted from 1. */
size_t tp_span_among(tp_span span, const char *words);
tp_span tp_span_trim(tp_span span);
/* Takes the first word off `*rest`; empty if there is none. */
tp_span tp_span_word(tp_span *rest);
/* Takes the first line off `*rest`, passing over empty ones; empty if there is none. */
tp_span tp_span_line(tp_span *rest);
/* Digits alone, below 2^63. */
bool tp_span_count(uint64_t *count, tp_span span);

typedef struct {
    uint64_t position, line; /* `line` is 0 where it is not known */
} tp_place;

typedef struct {
    tp_source *source;
    tp_encoding encoding;
    tp_span line;         /* without its end; valid until the source is next used */
    bool unfinished;      /* the file ended before the line did */
    tp_place place, next; /* of this line and the one after it */
    tp_buffer decoded;
} tp_lines;

/* The source must be at its start. Between lines it stands just after the last one. */
tp_status tp_lines_open(tp_lines *lines, tp_source *source, tp_context *ctx);
/* Moves to the next line that is not blank. False at the end, on a failure, and if `*status`
 * already holds one. */
bool tp_lines_next(tp_status *status, tp_lines *lines, tp_context *ctx);
tp_status tp_lines_seek(tp_lines *lines, tp_place place, tp_context *ctx);
void tp_lines_close(tp_lines *lines);

/* "path:line: cause" */
#define TP_FAIL_LINE(lines, ctx, ...) \
    (tp_set_message((ctx), __VA_ARGS__), tp_lines_blame((lines), (ctx)), (tp_status)TP_ERROR_INPUT)
void tp_lines_blame(const tp_lines *lines, tp_context *ctx);

#endif
