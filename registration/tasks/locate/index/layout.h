/* An index file as it is stored: the head, the arrays, their directory, and the checksums. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_LAYOUT_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_LAYOUT_H

#include <stdint.h>

#include "core/context.h"

#define TP_INDEX_MAGIC "TPINDEX\n"
enum { TP_INDEX_VERSION = 1, TP_INDEX_ALIGNMENT = 64, TP_INDEX_BLOCK = 16384 };
enum { TP_INDEX_NAME_SIZE = 40, TP_INDEX_MOST_ARRAYS = 64 };

typedef struct {
    char magic[8];
    uint32_t version, array_count;
    char kind[24];
    uint64_t directory_at;  /* the arrays lie between the head and this, in blocks */
    uint64_t size;          /* of the file */
    uint32_t tail_checksum; /* of the directory and the blocks' checksums */
    uint32_t head_checksum; /* of the fields above */
} tp_index_head;

typedef struct {
    char name[TP_INDEX_NAME_SIZE];
    uint64_t at, count, item_size;
} tp_index_entry;

_Static_assert(sizeof(tp_index_head) == TP_INDEX_ALIGNMENT, "the first array follows the head");

static inline size_t tp_index_blocks(uint64_t directory_at)
{
    return (directory_at - sizeof(tp_index_head) + TP_INDEX_BLOCK - 1) / TP_INDEX_BLOCK;
}

#endif
