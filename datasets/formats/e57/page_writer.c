#include "datasets/formats/e57/page_writer.h"

#include "datasets/formats/e57/pages.h"
#include "datasets/formats/las/bytes.h"

static tp_status put_page(tp_writer *writer, uint8_t *page, tp_context *ctx)
{
    tp_put_u32(page + TP_E57_PAGE_CONTENTS,
               __builtin_bswap32(tp_crc32c(page, TP_E57_PAGE_CONTENTS)));
    return tp_writer_put(writer, page, TP_E57_PAGE_SIZE, ctx);
}

tp_status tp_e57_put(tp_e57_page_writer *pages, const void *bytes, size_t size, tp_context *ctx)
{
    for (size_t done = 0, part; done < size; done += part) {
        const size_t within = pages->position % TP_E57_PAGE_CONTENTS;
        part = TP_MIN(size - done, TP_E57_PAGE_CONTENTS - within);
        if (bytes)
            memcpy(pages->page + within, (const uint8_t *)bytes + done, part);
        else
            memset(pages->page + within, 0, part);
        pages->position += part;
        if (within + part == TP_E57_PAGE_CONTENTS)
            TP_TRY(put_page(pages->writer, pages->page, ctx));
    }
    return TP_OK;
}

tp_status tp_e57_patch(tp_e57_page_writer *pages, uint64_t position, const uint8_t *bytes,
                       size_t size, tp_context *ctx)
{
    FILE *stream = pages->writer->output.stream;
    for (size_t done = 0, part; done < size; done += part) {
        const uint64_t number = (position + done) / TP_E57_PAGE_CONTENTS;
        const size_t within = (position + done) % TP_E57_PAGE_CONTENTS;
        part = TP_MIN(size - done, TP_E57_PAGE_CONTENTS - within);
        if (number == pages->position / TP_E57_PAGE_CONTENTS) {
            memcpy(pages->page + within, bytes + done, part);
            continue;
        }
        uint8_t page[TP_E57_PAGE_SIZE];
        const off_t at = (off_t)(number * TP_E57_PAGE_SIZE);
        if (fseeko(stream, at, SEEK_SET) != 0 || fread(page, sizeof page, 1, stream) != 1 ||
            fseeko(stream, at, SEEK_SET) != 0)
            return TP_FAIL_SYSTEM(ctx, pages->writer->path, "write");
        memcpy(page + within, bytes + done, part);
        TP_TRY(put_page(pages->writer, page, ctx));
        if (fseeko(stream, 0, SEEK_END) != 0)
            return TP_FAIL_SYSTEM(ctx, pages->writer->path, "write");
    }
    return TP_OK;
}
