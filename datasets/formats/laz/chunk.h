/* One chunk of LAZ: a record as it is, then the others predicted from it. Chunks share nothing, so
 * threads can take one each. */
#ifndef TP_DATASETS_FORMATS_LAZ_CHUNK_H
#define TP_DATASETS_FORMATS_LAZ_CHUNK_H

#include "datasets/formats/laz/scheme.h"
#include "datasets/formats/laz/stream.h"

typedef struct tp_laz_predictor tp_laz_predictor;

/* Zero it once, use it for any number of chunks, then free the arena. */
typedef struct {
    uint32_t stated_points; /* what a layered chunk says that it holds */
    tp_arena arena;
    const tp_laz_scheme *scheme;
    tp_laz_predictor *predictor;
    tp_laz_stream **layers; /* NULL where skipped or constant; one, if the scheme has no layers */
    size_t layer_count;
    uint64_t done, layers_end;
} tp_laz_chunk;

/* The chunk at `offset`, which may not pass `limit`. */
tp_laz_fault tp_laz_chunk_open(tp_laz_chunk *chunk, const tp_laz_scheme *scheme, int file,
                               uint64_t offset, uint64_t limit, tp_laz_wanted wanted);
/* The next `count` records. */
tp_laz_fault tp_laz_chunk_read(tp_laz_chunk *chunk, uint8_t *records, size_t count);
/* After the last record: where the chunk ends in the file. Damage shows as layers with bytes left.
 */
tp_laz_fault tp_laz_chunk_end(const tp_laz_chunk *chunk, uint64_t *end);

/* Appends a chunk of at least one record, or sets `out->failed`. */
void tp_laz_chunk_write(tp_laz_chunk *chunk, tp_buffer *out, const tp_laz_scheme *scheme,
                        uint8_t *records, size_t count);

#endif
