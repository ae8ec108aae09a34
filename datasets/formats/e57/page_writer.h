/* Writes bytes as the pages of an E57 file. Positions count only the bytes between the checksums.
 */
#ifndef TP_DATASETS_FORMATS_E57_PAGE_WRITER_H
#define TP_DATASETS_FORMATS_E57_PAGE_WRITER_H

#include "datasets/formats/writer.h"

enum { TP_E57_PAGE_SIZE = 1024, TP_E57_PAGE_CONTENTS = 1020 };

/* Set the writer, and zero the rest. */
typedef struct {
    tp_writer *writer;
    uint64_t position;
    uint8_t page[TP_E57_PAGE_SIZE]; /* the one being filled */
} tp_e57_page_writer;

/* NULL for `bytes` puts zeros. */
tp_status tp_e57_put(tp_e57_page_writer *pages, const void *bytes, size_t size, tp_context *ctx);
/* Replaces bytes that were put before. */
tp_status tp_e57_patch(tp_e57_page_writer *pages, uint64_t position, const uint8_t *bytes,
                       size_t size, tp_context *ctx);

/* The offset in the file itself. */
static inline uint64_t tp_e57_written_offset(uint64_t position)
{
    return position / TP_E57_PAGE_CONTENTS * TP_E57_PAGE_SIZE + position % TP_E57_PAGE_CONTENTS;
}

#endif
