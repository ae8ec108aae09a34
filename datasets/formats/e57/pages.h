/* An E57 file is a run of pages that each end in a checksum. This is the file without them:
 * positions here count only the bytes between. Nothing is handed out unchecked. */
#ifndef TP_DATASETS_FORMATS_E57_PAGES_H
#define TP_DATASETS_FORMATS_E57_PAGES_H

#include "core/memory.h"
#include "datasets/formats/source.h"

#define TP_E57_SIGNATURE "ASTM-E57"
enum { TP_E57_HEADER_SIZE = 48, TP_E57_CACHED_BLOCKS = 64 };

typedef struct {
    const tp_source *source;
    uint64_t size;
    uint64_t xml_at, xml_size;

    size_t page_size, block_pages;     /* pages are read, checked and cached a block at a time */
    uint64_t page_count, sound_blocks; /* so many from the start have been checked */
    uint8_t *cache;
    uint64_t cached[TP_E57_CACHED_BLOCKS]; /* a block's number plus one */
} tp_e57_pages;

/* Reads the file's header. */
tp_status tp_e57_pages_open(tp_e57_pages *pages, tp_arena *arena, const tp_source *source,
                            tp_context *ctx);
/* From and to offsets in the file itself, which is what the file's own pointers and our messages
 * give. An offset inside a checksum becomes a position that cannot be read. */
uint64_t tp_e57_position(const tp_e57_pages *pages, uint64_t offset);
uint64_t tp_e57_offset(const tp_e57_pages *pages, uint64_t position);

tp_status tp_e57_read(void *bytes, tp_e57_pages *pages, uint64_t position, size_t size,
                      const char *what, tp_context *ctx);
/* Checks the pages before `position` that reading has passed over. */
tp_status tp_e57_check_up_to(tp_e57_pages *pages, uint64_t position, tp_context *ctx);

/* CRC-32C, and the same without the processor's instruction for it. */
uint32_t tp_crc32c(const uint8_t *bytes, size_t size);
uint32_t tp_crc32c_portable(const uint8_t *bytes, size_t size);

#endif
