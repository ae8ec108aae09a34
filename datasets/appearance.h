/* Gathers a file's intensity and colour while its cloud is loaded. */
#ifndef TP_DATASETS_APPEARANCE_H
#define TP_DATASETS_APPEARANCE_H
#include "datasets/formats/points.h"
#include "geometry/cloud.h"

typedef struct {
    tp_vec3d at;
    float values[4]; /* red, green, blue and intensity, as the file has them; NaN for none */
} tp_shade;

/* A zeroed one is empty. Of a large file it keeps an even sample. */
typedef struct {
    tp_shade *at;
    size_t count, capacity, seen, doublings;
} tp_shades;

/* Point `i` of the chunk, which lies at `place` in the cloud's frame. `columns` are those of the
 * four values, or -1. */
tp_status tp_shades_add(tp_shades *shades, tp_vec3d place, const tp_chunk *chunk, size_t i,
                        const tp_header *header, const int columns[4], tp_context *ctx);
/* Those that `wanted` asks for: TP_INTENSITY, TP_COLOUR or both. Warns of what the file lacks. */
void tp_find_shade_columns(int columns[4], const tp_header *header, unsigned wanted,
                           const char *path, tp_context *ctx);
/* Gives the cloud its map. Scanners' intensities have no common scale, so each becomes its rank
 * within the scan. */
tp_status tp_shades_attach(tp_cloud *cloud, const tp_shades *shades, tp_context *ctx);

#endif
