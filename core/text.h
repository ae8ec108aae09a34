/* Text in the encodings that people save it in. */
#ifndef TP_CORE_TEXT_H
#define TP_CORE_TEXT_H

#include "core/buffer.h"

typedef enum { TP_UTF8, TP_UTF16_LITTLE, TP_UTF16_BIG } tp_encoding;

/* From a file's first bytes. `*mark_size` is that of its byte-order mark, or 0. */
tp_encoding tp_detect_encoding(size_t *mark_size, const void *bytes, size_t size);
/* Appends the bytes as UTF-8. Half a UTF-16 character becomes U+FFFD. */
void tp_append_decoded(tp_buffer *text, const void *bytes, size_t size, tp_encoding encoding);

/* Appends a whole file of at most `limit` bytes as UTF-8, without a byte-order mark and with
 * every line end as "\n". Warns if it had to be read as Latin-1; refuses a binary file. */
tp_status tp_read_text(tp_buffer *text, const char *path, size_t limit, tp_context *ctx);

#endif
