/* Thinning echoes, and writing them with their attributes. */
#include <stdlib.h>

#include "datasets/formats/writer.h"
#include "datasets/simulator/scanner.h"
#include "geometry/voxel_map.h"

enum { CHUNK_POINTS = 8192, ATTRIBUTES = 4 };

tp_status tp_echoes_thin(tp_echoes *echoes, double voxel_m, tp_context *ctx)
{
    tp_voxel_map seen = {0};
    tp_status status = TP_OK;
    size_t kept = 0;
    for (size_t i = 0; status == TP_OK && i < echoes->count; i++) {
        tp_vec3d point = tp_widen(echoes->items[i].point);
        uint64_t key;
        tp_voxel_keys(&key, &point, 1, (tp_vec3d){voxel_m, voxel_m, voxel_m});
        status = tp_voxel_map_add(&seen, NULL, &key, 1, ctx);
        if (key)
            echoes->items[kept++] = echoes->items[i];
    }
    echoes->count = kept;
    tp_voxel_map_free(&seen);
    return status;
}

typedef struct {
    tp_vec3d points[CHUNK_POINTS];
    double times[CHUNK_POINTS];
    uint8_t codes[ATTRIBUTES - 1][CHUNK_POINTS];
    void *columns[ATTRIBUTES];
} storage;

static tp_chunk chunk_from(storage *s, const tp_echoes *echoes, size_t first)
{
    size_t count = TP_MIN(echoes->count - first, CHUNK_POINTS);
    s->columns[0] = s->times;
    for (size_t i = 1; i < ATTRIBUTES; i++)
        s->columns[i] = s->codes[i - 1];
    for (size_t i = 0; i < count; i++) {
        const tp_echo *echo = &echoes->items[first + i];
        s->points[i] = tp_widen(echo->point);
        s->times[i] = echo->gps_time;
        s->codes[0][i] = echo->classification;
        s->codes[1][i] = echo->return_number;
        s->codes[2][i] = echo->number_of_returns;
    }
    return (tp_chunk){.count = count, .points = s->points, .columns = s->columns};
}

static tp_status write_chunks(const char *path, const tp_header *header, tp_summary *summary,
                              storage *s, const tp_echoes *echoes, tp_context *ctx)
{
    for (size_t first = 0; first < echoes->count; first += CHUNK_POINTS) {
        tp_chunk chunk = chunk_from(s, echoes, first);
        tp_summary_add(summary, header, &chunk);
    }
    tp_contents contents = {.header = header, .summary = summary};
    tp_writer writer;
    tp_status status = tp_writer_open(&writer, path, &contents, ctx);
    for (size_t first = 0; status == TP_OK && first < echoes->count; first += CHUNK_POINTS) {
        tp_chunk chunk = chunk_from(s, echoes, first);
        status = tp_writer_write(&writer, &chunk, ctx);
    }
    return tp_writer_close(&writer, status, ctx);
}

tp_status tp_echoes_save(const char *path, const tp_echoes *echoes, tp_scanner_kind scanner,
                         tp_context *ctx)
{
    tp_attribute attributes[ATTRIBUTES] = {{.name = "gps_time", .type = TP_FLOAT64},
                                           {.name = "classification", .type = TP_UINT8},
                                           {.name = "return_number", .type = TP_UINT8},
                                           {.name = "number_of_returns", .type = TP_UINT8}};
    static const size_t recorded[] = {
        [TP_TERRESTRIAL] = 0, [TP_MOBILE] = 1, [TP_AIRBORNE] = ATTRIBUTES, [TP_TILTING] = 0};
    tp_header header = {.attributes = attributes, .attribute_count = recorded[scanner]};
    tp_summary summary = {0};
    storage *s = tp_alloc(1, sizeof *s);
    tp_status status = s ? tp_summary_init(&summary, &header, ctx) : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK)
        status = write_chunks(path, &header, &summary, s, echoes, ctx);
    tp_summary_free(&summary);
    free(s);
    return status;
}
