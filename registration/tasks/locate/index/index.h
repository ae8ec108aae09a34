/* The index file: named arrays, mapped into memory. docs/tasks/locate.md gives the layout.
 *
 * Every block of the file has a checksum, which is tested when the block is first asked for. So
 * opening costs the same for any map, and damage is an error wherever it would have mattered. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_INDEX_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_INDEX_H

#include "registration/tasks/locate/index/layout.h"

/* A zeroed index is closed. An open one may be read from several threads. */
typedef struct {
    const char *path; /* borrowed */
    const uint8_t *bytes;
    size_t size;
    const tp_index_head *head;
    const tp_index_entry *entries;
    const uint32_t *checksums;
    atomic_bool *verified; /* for each block */
} tp_index;

/* Refuses a file that is no index, is cut short, or is of a newer version. */
tp_status tp_index_open(tp_index *index, const char *path, tp_context *ctx);
/* Harmless after a failed open. */
void tp_index_close(tp_index *index);

bool tp_index_has(const tp_index *index, const char *name);
/* Points `*items_pointer` at the array, whose checksums hold. Its contents are still a file's:
 * check any position read from it before using it. */
tp_status tp_index_array(void *items_pointer, size_t *count, const tp_index *index,
                         const char *name, size_t item_size, tp_context *ctx);
/* The same for a large array of which only parts are read. Verify each part first. */
tp_status tp_index_large_array(void *items_pointer, size_t *count, const tp_index *index,
                               const char *name, size_t item_size, tp_context *ctx);
tp_status tp_index_verify(const tp_index *index, const void *part, size_t size, tp_context *ctx);
/* Copies an array of exactly one item. */
tp_status tp_index_item(void *item, const tp_index *index, const char *name, size_t size,
                        tp_context *ctx);

/* Fails with "path: the index is damaged (what); ...". */
#define TP_FAIL_DAMAGED(ctx, index, what)                                             \
    TP_FAIL_INPUT((ctx), "%s: the index is damaged (%s); make it again with `index`", \
                  (index)->path, (what))

#endif
