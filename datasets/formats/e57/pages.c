#include "datasets/formats/e57/pages.h"

#include <inttypes.h>

#include "datasets/formats/las/bytes.h"

/* Byte offsets in the header. */
enum { MAJOR = 8, MINOR = 12, FILE_SIZE = 16, XML_AT = 24, XML_SIZE = 32, PAGE_SIZE_AT = 40 };
enum { CHECKSUM_SIZE = 4, SMALLEST_PAGE = 64, BLOCK_SIZE = 64 << 10 };

static size_t page_contents(const tp_e57_pages *pages)
{
    return pages->page_size - CHECKSUM_SIZE;
}

uint64_t tp_e57_position(const tp_e57_pages *pages, uint64_t offset)
{
    uint64_t within = offset % pages->page_size;
    return within < page_contents(pages) ? offset / pages->page_size * page_contents(pages) + within
                                         : UINT64_MAX;
}

uint64_t tp_e57_offset(const tp_e57_pages *pages, uint64_t position)
{
    return position / page_contents(pages) * pages->page_size + position % page_contents(pages);
}

static tp_status load_block(const uint8_t **bytes, tp_e57_pages *pages, uint64_t block,
                            tp_context *ctx)
{
    size_t slot = block % TP_E57_CACHED_BLOCKS, page_size = pages->page_size;
    uint8_t *page = pages->cache + slot * pages->block_pages * page_size;
    *bytes = page;
    if (pages->cached[slot] != block + 1) {
        uint64_t first = block * pages->block_pages;
        size_t count = (size_t)TP_MIN(pages->block_pages, pages->page_count - first);
        pages->cached[slot] = 0;
        TP_TRY(tp_source_read_at(page, pages->source, first * page_size, count * page_size,
                                 "a page", ctx));
        for (uint64_t i = first; i < first + count; i++, page += page_size)
            if (tp_crc32c(page, page_contents(pages)) !=
                __builtin_bswap32(tp_get_u32(page + page_contents(pages))))
                return TP_FAIL_INPUT(
                    ctx, "%s: page %" PRIu64 ", at byte %" PRIu64 ", has a wrong checksum",
                    pages->source->path, i, i * page_size);
        pages->cached[slot] = block + 1;
    }
    pages->sound_blocks += block == pages->sound_blocks;
    return TP_OK;
}

tp_status tp_e57_read(void *bytes, tp_e57_pages *pages, uint64_t position, size_t size,
                      const char *what, tp_context *ctx)
{
    if (position > pages->size || size > pages->size - position)
        return TP_FAIL_INPUT(ctx, "%s: %s is said to lie outside the file", pages->source->path,
                             what);
    uint64_t page = position / page_contents(pages);
    size_t within = position % page_contents(pages);
    for (size_t done = 0, part; done < size; done += part, page++, within = 0) {
        const uint8_t *block;
        TP_TRY(load_block(&block, pages, page / pages->block_pages, ctx));
        part = TP_MIN(size - done, page_contents(pages) - within);
        memcpy((uint8_t *)bytes + done,
               block + page % pages->block_pages * pages->page_size + within, part);
    }
    return TP_OK;
}

tp_status tp_e57_check_up_to(tp_e57_pages *pages, uint64_t position, tp_context *ctx)
{
    const uint8_t *block;
    while (pages->sound_blocks * pages->block_pages * page_contents(pages) <
           TP_MIN(position, pages->size)) {
        TP_TRY(load_block(&block, pages, pages->sound_blocks, ctx));
        TP_TRY(tp_check_cancelled(ctx));
    }
    return TP_OK;
}

tp_status tp_e57_pages_open(tp_e57_pages *pages, tp_arena *arena, const tp_source *source,
                            tp_context *ctx)
{
    const char *path = source->path;
    uint8_t header[TP_E57_HEADER_SIZE];
    TP_TRY(tp_source_read_at(header, source, 0, sizeof header, "the E57 header", ctx));
    if (memcmp(header, TP_E57_SIGNATURE, MAJOR) != 0)
        return TP_FAIL_INPUT(ctx, "%s: not an E57 file: it does not begin with " TP_E57_SIGNATURE,
                             path);
    if (tp_get_u32(header + MAJOR) > 1)
        return TP_FAIL_INPUT(ctx, "%s: E57 version %u.%u is unknown", path,
                             tp_get_u32(header + MAJOR), tp_get_u32(header + MINOR));
    uint64_t size = tp_get_u64(header + FILE_SIZE), page_size = tp_get_u64(header + PAGE_SIZE_AT);
    if (page_size < SMALLEST_PAGE || page_size > BLOCK_SIZE)
        return TP_FAIL_INPUT(ctx,
                             "%s: pages of %" PRIu64 " bytes are outside the limits of %d and %d",
                             path, page_size, SMALLEST_PAGE, BLOCK_SIZE);
    if (size > source->size)
        return TP_FAIL_INPUT(
            ctx, "%s: cut off at byte %" PRIu64 " of the %" PRIu64 " that its header claims", path,
            source->size, size);
    if (size == 0 || size % page_size)
        return TP_FAIL_INPUT(
            ctx, "%s: its header claims %" PRIu64 " bytes, which are no whole number of pages",
            path, size);

    *pages = (tp_e57_pages){
        .source = source,
        .xml_size = tp_get_u64(header + XML_SIZE),
        .page_size = (size_t)page_size,
        .block_pages = (size_t)(BLOCK_SIZE / page_size),
        .page_count = size / page_size,
        .cache = tp_arena_alloc(arena, (size_t)TP_MIN(size, TP_E57_CACHED_BLOCKS * BLOCK_SIZE), 1)};
    pages->size = pages->page_count * page_contents(pages);
    pages->xml_at = tp_e57_position(pages, tp_get_u64(header + XML_AT));
    return pages->cache ? tp_e57_check_up_to(pages, sizeof header, ctx) : TP_FAIL_MEMORY(ctx);
}
