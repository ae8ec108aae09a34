/* Growing text or bytes. A zeroed buffer is empty. A failed allocation sets `failed` and makes
 * later appends do nothing, so a writer checks once at the end. */
#ifndef TP_CORE_BUFFER_H
#define TP_CORE_BUFFER_H

#include "core/context.h"

typedef struct {
    char *data; /* ends in a NUL that `size` does not count; NULL until the first append */
    size_t size, capacity;
    bool failed;
} tp_buffer;

void tp_buffer_append(tp_buffer *buffer, const void *bytes, size_t size);
void tp_buffer_printf(tp_buffer *buffer, const char *format, ...) TP_PRINTF(2, 3);
/* Appends `text` with each byte that is not valid UTF-8 replaced by U+FFFD. */
void tp_buffer_append_utf8(tp_buffer *buffer, const char *text);
void tp_buffer_free(tp_buffer *buffer);

#endif
