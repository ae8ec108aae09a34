#include "registration/tasks/locate/index/writer.h"

#include <string.h>
#include <zlib.h>

static tp_status write_bytes(tp_index_writer *writer, const void *bytes, size_t size,
                             tp_context *ctx)
{
    if (size && fwrite(bytes, 1, size, writer->output.stream) != size)
        return TP_FAIL_SYSTEM(ctx, writer->output.path.text, "write");
    writer->head.size += size;
    return TP_OK;
}

static size_t used_of_block(const tp_index_writer *writer)
{
    return (writer->head.size - sizeof writer->head) % TP_INDEX_BLOCK;
}

static void end_block(tp_index_writer *writer)
{
    tp_buffer_append(&writer->checksums, &writer->checksum, sizeof writer->checksum);
    writer->checksum = 0;
}

static tp_status write_checked(tp_index_writer *writer, const uint8_t *bytes, size_t size,
                               tp_context *ctx)
{
    for (size_t done = 0, part; done < size; done += part) {
        part = TP_MIN(size - done, TP_INDEX_BLOCK - used_of_block(writer));
        TP_TRY(write_bytes(writer, bytes + done, part, ctx));
        writer->checksum = (uint32_t)crc32_z(writer->checksum, bytes + done, part);
        if (used_of_block(writer) == 0)
            end_block(writer);
    }
    return TP_OK;
}

static tp_status align(tp_index_writer *writer, tp_context *ctx)
{
    static const uint8_t zeros[TP_INDEX_ALIGNMENT];
    return write_checked(writer, zeros, -writer->head.size % TP_INDEX_ALIGNMENT, ctx);
}

tp_status tp_index_writer_open(tp_index_writer *writer, const char *path, const char *kind,
                               tp_context *ctx)
{
    *writer = (tp_index_writer){.head.version = TP_INDEX_VERSION};
    memcpy(writer->head.magic, TP_INDEX_MAGIC, sizeof writer->head.magic);
    snprintf(writer->head.kind, sizeof writer->head.kind, "%s", kind);
    TP_TRY(tp_output_open(&writer->output, path, ctx));
    return write_bytes(writer, &(tp_index_head){0}, sizeof writer->head, ctx);
}

tp_status tp_index_begin(tp_index_writer *writer, const char *name, size_t item_size,
                         tp_context *ctx)
{
    if (writer->head.array_count == TP_INDEX_MOST_ARRAYS || strlen(name) >= TP_INDEX_NAME_SIZE)
        return TP_FAIL_INPUT(ctx, "%s: its directory cannot hold '%s'", writer->output.path.text,
                             name);
    TP_TRY(align(writer, ctx));
    tp_index_entry *entry = &writer->entries[writer->head.array_count++];
    *entry = (tp_index_entry){.at = writer->head.size, .item_size = item_size};
    snprintf(entry->name, sizeof entry->name, "%s", name);
    return TP_OK;
}

tp_status tp_index_append(tp_index_writer *writer, const void *items, size_t count, tp_context *ctx)
{
    tp_index_entry *entry = &writer->entries[writer->head.array_count - 1];
    entry->count += count;
    return write_checked(writer, items, count * entry->item_size, ctx);
}

tp_status tp_index_put(tp_index_writer *writer, const char *name, const void *items, size_t count,
                       size_t item_size, tp_context *ctx)
{
    TP_TRY(tp_index_begin(writer, name, item_size, ctx));
    return tp_index_append(writer, items, count, ctx);
}

static tp_status finish(tp_index_writer *writer, tp_context *ctx)
{
    tp_index_head *head = &writer->head;
    TP_TRY(align(writer, ctx));
    if (used_of_block(writer))
        end_block(writer);
    head->directory_at = head->size;

    tp_buffer tail = {0};
    tp_buffer_append(&tail, writer->entries, head->array_count * sizeof *writer->entries);
    if (writer->checksums.size)
        tp_buffer_append(&tail, writer->checksums.data, writer->checksums.size);
    tp_status status = tail.failed || writer->checksums.failed
                           ? TP_FAIL_MEMORY(ctx)
                           : write_bytes(writer, tail.data, tail.size, ctx);
    head->tail_checksum = (uint32_t)crc32_z(0, (const uint8_t *)tail.data, tail.size);
    tp_buffer_free(&tail);
    TP_TRY(status);

    head->head_checksum =
        (uint32_t)crc32_z(0, (const uint8_t *)head, offsetof(tp_index_head, head_checksum));
    if (fseeko(writer->output.stream, 0, SEEK_SET) != 0 ||
        fwrite(head, sizeof *head, 1, writer->output.stream) != 1)
        return TP_FAIL_SYSTEM(ctx, writer->output.path.text, "write");
    return TP_OK;
}

tp_status tp_index_writer_close(tp_index_writer *writer, tp_status status, tp_context *ctx)
{
    if (status == TP_OK)
        status = finish(writer, ctx);
    tp_buffer_free(&writer->checksums);
    return tp_output_close(&writer->output, status, ctx);
}
