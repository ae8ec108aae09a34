#include "registration/tasks/locate/index/index.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "core/guard.h"
#include "core/memory.h"

static tp_status refuse_stranger(const tp_index *index, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: not an index; `index` makes one from a map", index->path);
}

static tp_status map_file(tp_index *index, int file, tp_context *ctx)
{
    struct stat info;
    if (fstat(file, &info) != 0)
        return TP_FAIL_SYSTEM(ctx, index->path, "read");
    if (!S_ISREG(info.st_mode) || (size_t)info.st_size < strlen(TP_INDEX_MAGIC))
        return refuse_stranger(index, ctx);
    void *bytes = mmap(NULL, (size_t)info.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    if (bytes == MAP_FAILED)
        return TP_FAIL_SYSTEM(ctx, index->path, "map");
    index->bytes = bytes;
    index->size = (size_t)info.st_size;
    return TP_OK;
}

static tp_status read_head(tp_index *index, tp_context *ctx)
{
    const tp_index_head *head = index->head = (const void *)index->bytes;
    if (memcmp(index->bytes, TP_INDEX_MAGIC, sizeof head->magic) != 0)
        return refuse_stranger(index, ctx);
    if (index->size < sizeof *head)
        return TP_FAIL_DAMAGED(ctx, index, "it is cut short");
    if (head->version > TP_INDEX_VERSION)
        return TP_FAIL_INPUT(ctx,
                             "%s: the index is of version %u, and this program reads up to %d; "
                             "use a newer program, or make it again with `index`",
                             index->path, head->version, TP_INDEX_VERSION);
    if (head->head_checksum != crc32_z(0, index->bytes, offsetof(tp_index_head, head_checksum)) ||
        head->kind[sizeof head->kind - 1])
        return TP_FAIL_DAMAGED(ctx, index, "its head");
    if (head->size != index->size)
        return TP_FAIL_DAMAGED(ctx, index,
                               head->size > index->size ? "it is cut short" : "it is too long");
    return TP_OK;
}

static bool lies_among_arrays(const tp_index_entry *entry, uint64_t end)
{
    return !entry->name[TP_INDEX_NAME_SIZE - 1] && entry->at >= sizeof(tp_index_head) &&
           entry->at <= end && entry->at % TP_INDEX_ALIGNMENT == 0 && entry->item_size > 0 &&
           entry->count <= (end - entry->at) / entry->item_size;
}

static tp_status read_tail(tp_index *index, tp_context *ctx)
{
    const tp_index_head *head = index->head;
    uint64_t at = head->directory_at;
    if (at < sizeof *head || at > index->size || at % TP_INDEX_ALIGNMENT ||
        index->size - at !=
            head->array_count * sizeof(tp_index_entry) + tp_index_blocks(at) * sizeof(uint32_t) ||
        head->tail_checksum != crc32_z(0, index->bytes + at, index->size - at))
        return TP_FAIL_DAMAGED(ctx, index, "its directory");
    index->entries = (const void *)(index->bytes + at);
    index->checksums = (const void *)(index->entries + head->array_count);
    for (size_t i = 0; i < head->array_count; i++)
        if (!lies_among_arrays(&index->entries[i], at))
            return TP_FAIL_DAMAGED(ctx, index, "its directory");
    index->verified = tp_alloc_zeroed(tp_index_blocks(at), sizeof *index->verified);
    return index->verified ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_status tp_index_open(tp_index *index, const char *path, tp_context *ctx)
{
    *index = (tp_index){.path = path};
    TP_TRY(tp_guard_input(path, ctx));
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return TP_FAIL_SYSTEM(ctx, path, "open");
    tp_status status = map_file(index, file, ctx);
    close(file);
    if (status == TP_OK)
        status = read_head(index, ctx);
    if (status == TP_OK)
        status = read_tail(index, ctx);
    if (status != TP_OK)
        tp_index_close(index);
    return status;
}

void tp_index_close(tp_index *index)
{
    if (index->bytes)
        munmap((void *)index->bytes, index->size);
    free(index->verified);
    *index = (tp_index){0};
}

tp_status tp_index_verify(const tp_index *index, const void *part, size_t size, tp_context *ctx)
{
    const uint8_t *arrays = index->bytes + sizeof(tp_index_head);
    size_t first = (size_t)((const uint8_t *)part - arrays);
    size_t all = index->head->directory_at - sizeof(tp_index_head);
    if (first > all || size > all - first)
        return TP_FAIL_DAMAGED(ctx, index, "a part lies outside it");
    for (size_t block = first / TP_INDEX_BLOCK; block * TP_INDEX_BLOCK < first + size; block++) {
        if (atomic_load_explicit(&index->verified[block], memory_order_relaxed))
            continue;
        size_t at = block * TP_INDEX_BLOCK;
        if (crc32_z(0, arrays + at, TP_MIN(all - at, TP_INDEX_BLOCK)) != index->checksums[block])
            return TP_FAIL_DAMAGED(ctx, index, "a checksum fails");
        atomic_store_explicit(&index->verified[block], true, memory_order_relaxed);
    }
    return TP_OK;
}

bool tp_index_has(const tp_index *index, const char *name)
{
    for (size_t i = 0; i < index->head->array_count; i++)
        if (strcmp(index->entries[i].name, name) == 0)
            return true;
    return false;
}

tp_status tp_index_large_array(void *items_pointer, size_t *count, const tp_index *index,
                               const char *name, size_t item_size, tp_context *ctx)
{
    for (size_t i = 0; i < index->head->array_count; i++) {
        const tp_index_entry *entry = &index->entries[i];
        if (strcmp(entry->name, name) == 0 && entry->item_size == item_size) {
            const void *items = index->bytes + entry->at;
            memcpy(items_pointer, &items, sizeof items);
            *count = entry->count;
            return TP_OK;
        }
    }
    return TP_FAIL_INPUT(ctx,
                         "%s: the index has no '%s' that this program can read; make it again "
                         "with `index`",
                         index->path, name);
}

tp_status tp_index_array(void *items_pointer, size_t *count, const tp_index *index,
                         const char *name, size_t item_size, tp_context *ctx)
{
    const void *items;
    TP_TRY(tp_index_large_array(&items, count, index, name, item_size, ctx));
    memcpy(items_pointer, &items, sizeof items);
    return tp_index_verify(index, items, *count * item_size, ctx);
}

tp_status tp_index_item(void *item, const tp_index *index, const char *name, size_t size,
                        tp_context *ctx)
{
    const void *items;
    size_t count;
    TP_TRY(tp_index_array(&items, &count, index, name, size, ctx));
    if (count != 1)
        return TP_FAIL_DAMAGED(ctx, index, name);
    memcpy(item, items, size);
    return TP_OK;
}
