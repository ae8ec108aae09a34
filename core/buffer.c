#include "core/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"

static bool make_room(tp_buffer *buffer, size_t extra)
{
    tp_context silent;
    if (!buffer->failed && buffer->size + extra >= buffer->capacity)
        buffer->failed = tp_reserve(&buffer->data, &buffer->capacity, buffer->size + extra + 1, 1,
                                    &silent) != TP_OK;
    return !buffer->failed;
}

void tp_buffer_append(tp_buffer *buffer, const void *bytes, size_t size)
{
    if (!make_room(buffer, size))
        return;
    if (size)
        memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
}

void tp_buffer_printf(tp_buffer *buffer, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (!make_room(buffer, length))
        return;
    va_start(args, format);
    vsnprintf(buffer->data + buffer->size, length + 1, format, args);
    va_end(args);
    buffer->size += length;
}

/* The length of the character at `s`, or 0 if it is malformed, overlong or a surrogate. */
static size_t utf8_length(const unsigned char *s)
{
    static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (s[0] < 0x80)
        return 1;
    if (s[0] < 0xc0 || s[0] >= 0xf8)
        return 0;
    size_t length = s[0] >= 0xf0 ? 4 : s[0] >= 0xe0 ? 3 : 2;
    unsigned code = s[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((s[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (s[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

void tp_buffer_append_utf8(tp_buffer *buffer, const char *text)
{
    tp_buffer_append(buffer, "", 0);
    while (*text) {
        size_t length = utf8_length((const unsigned char *)text);
        tp_buffer_append(buffer, length ? text : "\xef\xbf\xbd", length ? length : 3);
        text += length ? length : 1;
    }
}

void tp_buffer_free(tp_buffer *buffer)
{
    free(buffer->data);
    *buffer = (tp_buffer){0};
}
