#include "core/text.h"

#include <stdint.h>
#include <string.h>

#include "core/files.h"

enum { REPLACEMENT = 0xfffd };

tp_encoding tp_detect_encoding(size_t *mark_size, const void *bytes, size_t size)
{
    const uint8_t *b = bytes;
    *mark_size = size >= 3 && memcmp(b, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    if (size >= 2 && (memcmp(b, "\xff\xfe", 2) == 0 || memcmp(b, "\xfe\xff", 2) == 0)) {
        *mark_size = 2;
        return b[0] == 0xff ? TP_UTF16_LITTLE : TP_UTF16_BIG;
    }
    if (size >= 4 && b[0] && !b[1] && b[2] && !b[3])
        return TP_UTF16_LITTLE;
    return size >= 4 && !b[0] && b[1] && !b[2] && b[3] ? TP_UTF16_BIG : TP_UTF8;
}

static void append_character(tp_buffer *text, uint32_t code)
{
    static const uint8_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    uint8_t bytes[4];
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code & 0x3f));
    bytes[0] = (uint8_t)(leads[size] | code);
    tp_buffer_append(text, bytes, size);
}

static uint32_t utf16_unit(const uint8_t *at, tp_encoding encoding)
{
    return (uint32_t)(encoding == TP_UTF16_BIG ? at[0] << 8 | at[1] : at[1] << 8 | at[0]);
}

void tp_append_decoded(tp_buffer *text, const void *bytes, size_t size, tp_encoding encoding)
{
    tp_buffer_append(text, bytes, encoding == TP_UTF8 ? size : 0);
    if (encoding == TP_UTF8)
        return;
    const uint8_t *b = bytes;
    for (size_t i = 0; i < size; i += 2) {
        uint32_t code = i + 2 <= size ? utf16_unit(b + i, encoding) : REPLACEMENT;
        uint32_t low = i + 4 <= size ? utf16_unit(b + i + 2, encoding) : 0;
        if ((code & 0xfc00) == 0xd800 && (low & 0xfc00) == 0xdc00) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
            i += 2;
        } else if ((code & 0xf800) == 0xd800) {
            code = REPLACEMENT;
        }
        append_character(text, code);
    }
}

/* Rewrites text that is not valid UTF-8 as if it were Latin-1, and says whether it did. */
static bool decode_legacy(tp_buffer *text)
{
    if (!text->size || text->failed)
        return false;
    tp_buffer other = {0};
    tp_buffer_append_utf8(&other, text->data);
    bool legacy = other.size != text->size; /* each replacement lengthens it */
    if (legacy) {
        other.size = 0;
        for (size_t i = 0; i < text->size; i++)
            append_character(&other, (uint8_t)text->data[i]);
        tp_buffer_free(text);
        *text = other;
    } else {
        text->failed = other.failed;
        tp_buffer_free(&other);
    }
    return legacy;
}

static void unify_line_ends(tp_buffer *text)
{
    size_t size = 0;
    for (size_t i = 0; i < text->size; i++)
        if (text->data[i] != '\r' || text->data[i + 1] != '\n')
            text->data[size++] = (char)(text->data[i] == '\r' ? '\n' : text->data[i]);
    text->data[text->size = size] = '\0';
}

static tp_status decode_file(tp_buffer *decoded, const tp_buffer *raw, const char *path,
                             tp_context *ctx)
{
    size_t mark;
    tp_encoding encoding = tp_detect_encoding(&mark, raw->data, raw->size);
    tp_append_decoded(decoded, raw->data + mark, raw->size - mark, encoding);
    if (decoded->failed)
        return TP_FAIL_MEMORY(ctx);
    if (strlen(decoded->data) != decoded->size)
        return TP_FAIL_INPUT(ctx, "%s: not a text file in UTF-8 or UTF-16", path);
    unify_line_ends(decoded);
    if (decode_legacy(decoded))
        tp_warn(ctx, "%s: not UTF-8, so read as Latin-1; save it as UTF-8 to be sure", path);
    return decoded->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_read_text(tp_buffer *text, const char *path, size_t limit, tp_context *ctx)
{
    tp_buffer raw = {0}, decoded = {0};
    tp_status status = tp_read_file(&raw, path, limit, ctx);
    if (status == TP_OK)
        status = decode_file(&decoded, &raw, path, ctx);
    if (status == TP_OK)
        tp_buffer_append(text, decoded.data, decoded.size);
    tp_buffer_free(&raw);
    tp_buffer_free(&decoded);
    return status == TP_OK && text->failed ? TP_FAIL_MEMORY(ctx) : status;
}
