#include "datasets/formats/text/lines.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum { STRETCH = 256, END_OF_FILE_MARK = 0x1a /* as DOS wrote it */ };

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r') || c == END_OF_FILE_MARK;
}

bool tp_span_is(tp_span span, const char *word)
{
    return strlen(word) == span.size && strncasecmp(span.text, word, span.size) == 0;
}

size_t tp_span_among(tp_span span, const char *words)
{
    for (size_t number = 1; *words; number++) {
        size_t size = strcspn(words, " ");
        if (size == span.size && strncasecmp(span.text, words, size) == 0)
            return number;
        words += size + (words[size] == ' ');
    }
    return 0;
}

tp_span tp_span_trim(tp_span span)
{
    while (span.size && is_blank(span.text[0]))
        span.text++, span.size--;
    while (span.size && is_blank(span.text[span.size - 1]))
        span.size--;
    return span;
}

tp_span tp_span_word(tp_span *rest)
{
    const char *at = rest->text, *end = at + rest->size;
    while (at < end && is_blank(*at))
        at++;
    const char *start = at;
    while (at < end && !is_blank(*at))
        at++;
    *rest = (tp_span){at, (size_t)(end - at)};
    return (tp_span){start, (size_t)(at - start)};
}

/* Looks a stretch at a time, so that a file with one kind of line end is not searched to the end
 * of the window for the other. */
static size_t narrow_line_size(const char *text, size_t size)
{
    for (size_t from = 0; from < size; from += STRETCH) {
        size_t stretch = TP_MIN(size - from, STRETCH);
        const char *feed = memchr(text + from, '\n', stretch);
        const char *back = memchr(text + from, '\r', feed ? (size_t)(feed - text) - from : stretch);
        if (back || feed)
            return (size_t)((back ? back : feed) - text);
    }
    return size;
}

tp_span tp_span_line(tp_span *rest)
{
    *rest = tp_span_trim(*rest);
    tp_span line = {rest->text, narrow_line_size(rest->text, rest->size)};
    *rest = (tp_span){rest->text + line.size, rest->size - line.size};
    return tp_span_trim(line);
}

bool tp_span_count(uint64_t *count, tp_span span)
{
    *count = 0;
    for (size_t i = 0; i < span.size; i++) {
        unsigned digit = (unsigned)(span.text[i] - '0');
        if (digit > 9 || *count >= INT64_MAX / 10)
            return false;
        *count = 10 * *count + digit;
    }
    return span.size > 0;
}

tp_status tp_lines_open(tp_lines *lines, tp_source *source, tp_context *ctx)
{
    *lines = (tp_lines){.source = source};
    tp_bytes head;
    TP_TRY(tp_source_peek(&head, source, 4, ctx));
    size_t mark;
    lines->encoding = tp_detect_encoding(&mark, head.data, head.size);
    tp_source_advance(source, mark);
    lines->place = lines->next = (tp_place){mark, 1};
    return TP_OK;
}

static bool is_character(const tp_lines *lines, tp_bytes bytes, size_t at, uint8_t character)
{
    if (lines->encoding == TP_UTF8)
        return at < bytes.size && bytes.data[at] == character;
    size_t low = lines->encoding == TP_UTF16_BIG;
    return at + 1 < bytes.size && bytes.data[at + low] == character && !bytes.data[at + 1 - low];
}

static size_t line_size(const tp_lines *lines, tp_bytes bytes)
{
    if (lines->encoding == TP_UTF8)
        return narrow_line_size((const char *)bytes.data, bytes.size);
    for (size_t at = 0; at < bytes.size; at += 2)
        if (is_character(lines, bytes, at, '\n') || is_character(lines, bytes, at, '\r'))
            return at;
    return bytes.size;
}

/* Leaves the line's text NULL at the end. */
static tp_status read_line(tp_lines *lines, tp_context *ctx)
{
    size_t unit = lines->encoding == TP_UTF8 ? 1 : 2, size;
    tp_bytes bytes;
    lines->line = (tp_span){0};
    for (size_t wanted = STRETCH;; wanted = 2 * bytes.size) {
        TP_TRY(tp_source_peek(&bytes, lines->source, wanted, ctx));
        if (!bytes.size)
            return TP_OK;
        size = line_size(lines, bytes);
        if (size + 2 * unit <= bytes.size || bytes.size < wanted || size > TP_MAX_LINE)
            break;
    }
    lines->place = lines->next;
    if (size > TP_MAX_LINE)
        return TP_FAIL_LINE(lines, ctx, "the line is longer than the limit of %d bytes",
                            TP_MAX_LINE);
    bool pair =
        is_character(lines, bytes, size, '\r') && is_character(lines, bytes, size + unit, '\n');
    lines->unfinished = size == bytes.size;
    tp_source_advance(lines->source, size + (lines->unfinished ? 0 : pair ? 2 * unit : unit));
    lines->next.position = tp_source_position(lines->source);
    lines->next.line += lines->next.line > 0;
    lines->line = (tp_span){(const char *)bytes.data, size};
    if (lines->encoding == TP_UTF8)
        return TP_OK;
    lines->decoded.size = 0;
    tp_append_decoded(&lines->decoded, bytes.data, size, lines->encoding);
    lines->line = (tp_span){lines->decoded.data, lines->decoded.size};
    return lines->decoded.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

bool tp_lines_next(tp_status *status, tp_lines *lines, tp_context *ctx)
{
    while (*status == TP_OK) {
        *status = read_line(lines, ctx);
        if (*status != TP_OK || !lines->line.text)
            break;
        if (tp_span_trim(lines->line).size)
            return true;
    }
    return false;
}

tp_status tp_lines_seek(tp_lines *lines, tp_place place, tp_context *ctx)
{
    lines->place = lines->next = place;
    return tp_source_seek(lines->source, place.position, "the text", ctx);
}

void tp_lines_close(tp_lines *lines)
{
    tp_buffer_free(&lines->decoded);
}

void tp_lines_blame(const tp_lines *lines, tp_context *ctx)
{
    tp_mask_control_codes(ctx);
    if (lines->place.line)
        tp_prefix_message(ctx, "%s:%" PRIu64, lines->source->path, lines->place.line);
    else
        tp_prefix_message(ctx, "%s: byte %" PRIu64, lines->source->path, lines->place.position);
}
