#include "datasets/keypoints.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/listing.h"

static tp_status gather_keypoints(tp_vec3d **points, size_t *count, tp_reader *reader,
                                  tp_context *ctx)
{
    const double FARTHEST_M = 1e12;
    size_t capacity = 0, invalid = 0;
    tp_vec3d metres;
    tp_status status = tp_system_metres(&metres, &reader->header.system, reader->path, ctx);
    while (tp_reader_next(&status, reader, ctx)) {
        TP_TRY(tp_reserve(points, &capacity, *count + reader->chunk.count, sizeof **points, ctx));
        tp_chunk_scale(&reader->chunk, metres);
        for (const tp_vec3d *p = reader->chunk.points;
             p < reader->chunk.points + reader->chunk.count; p++) {
            invalid += (size_t)(!(tp_dotd(*p, *p) < FARTHEST_M * FARTHEST_M));
            (*points)[(*count)++] = *p;
        }
    }
    if (status == TP_OK && invalid + reader->dropped > 0)
        return TP_FAIL_INPUT(
            ctx,
            "%s: some keypoints are not valid numbers; leaving them out would renumber the rest",
            reader->path);
    return status == TP_OK && *count == 0
               ? TP_FAIL_INPUT(ctx, "%s: it holds no keypoints", reader->path)
               : status;
}

tp_status tp_read_keypoints(tp_vec3d **points, size_t *count, tp_arena *arena, const char *path,
                            const tp_reading *reading, tp_context *ctx)
{
    tp_reader reader;
    tp_vec3d *gathered = NULL;
    *count = 0;
    TP_TRY(tp_reader_open(&reader, path, &(tp_read_options){.reading = *reading}, ctx));
    tp_status status = gather_keypoints(&gathered, count, &reader, ctx);
    tp_reader_close(&reader);
    if (status == TP_OK && !(*points = TP_NEW(arena, tp_vec3d, *count)))
        status = TP_FAIL_MEMORY(ctx);
    if (status == TP_OK && gathered)
        memcpy(*points, gathered, *count * sizeof *gathered);
    free(gathered);
    return status;
}

tp_path tp_scan_stem(const tp_dataset_scan *scan)
{
    const char *name = tp_path_name(scan->name), *dot = strrchr(name, '.'),
               *mark = dot ? strchr(dot, '#') : NULL;
    tp_path stem;
    snprintf(stem.text, sizeof stem.text, "%.*s%s",
             (int)(dot ? (size_t)(dot - name) : strlen(name)), name, mark ? mark : "");
    return stem;
}

static tp_status pick(tp_vec3d *picked, size_t *count, tp_listing *list, const tp_vec3d *all,
                      size_t total, tp_context *ctx)
{
    tp_status status = TP_OK;
    while (tp_listing_next(&status, list, ctx))
        for (size_t i = 0; !list->comment && i < list->row.filled; i++) {
            double number;
            TP_TRY(tp_listing_numbers(&number, list, i, 1, ctx));
            if (!(number >= 0 && number < (double)total && number == floor(number)))
                return TP_FAIL_LINE(
                    &list->where, ctx,
                    "%.10g is not the number of one of the scan's %zu points, from 0", number,
                    total);
            picked[(*count)++] = all[(size_t)number];
        }
    return status == TP_OK && *count == 0
               ? TP_FAIL_INPUT(ctx, "%s: it lists no keypoints", list->source.path)
               : status;
}

static tp_status read_list(tp_vec3d **points, size_t *count, tp_arena *arena, const char *path,
                           const tp_dataset_scan *scan, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_listing list;
    tp_vec3d *all = NULL;
    size_t total = 0;
    const tp_reading whole = tp_reading_without_range(&scan->reading);
    tp_status status = tp_listing_open(&list, path, ctx);
    if (status == TP_OK)
        status = tp_read_keypoints(&all, &total, &scratch, scan->path, &whole, ctx);
    if (status == TP_OK)
        status = (*points = TP_NEW(arena, tp_vec3d, list.text.size / 2 + 1))
                     ? pick(*points, count, &list, all, total, ctx)
                     : TP_FAIL_MEMORY(ctx);
    tp_listing_close(&list);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_read_listed_keypoints(tp_vec3d **points, size_t *count, tp_arena *arena,
                                   const tp_dataset_scan *scan, tp_context *ctx)
{
    static const char *const ENDINGS[] = {"Keypoints.txt", "_Keypoints.txt"};
    *count = 0;
    for (size_t i = 0; i < TP_COUNT(ENDINGS) && !scan->inner && !scan->in_world; i++) {
        const char *path = tp_arena_printf(arena, "%.*s01_Keypoints/%s%s",
                                           (int)(tp_path_name(scan->path) - scan->path), scan->path,
                                           tp_scan_stem(scan).text, ENDINGS[i]);
        if (!path)
            return TP_FAIL_MEMORY(ctx);
        if (tp_is_file(path))
            return read_list(points, count, arena, path, scan, ctx);
    }
    return TP_OK;
}
