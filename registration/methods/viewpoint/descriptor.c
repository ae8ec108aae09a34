/* The band and the key are of the ranges' square roots. The ranges themselves are ruled by a few
 * distant pixels, and their inverses by near things, which shift most between two viewpoints. */
#include "registration/methods/viewpoint/descriptor.h"

#include <stdlib.h>

#include <string.h>

/* Lower down there are only the ground and cars, and few scanners look higher. */
static const double BAND_BOTTOM_DEG = -6, BAND_HEIGHT_DEG = 64;
static const double FIRST_RING_DEG = 2, RING_DEG = 8;
static const float KEY_SCALE = 80; /* the strongest harmonic, 10, then fits a byte */

static size_t row_at(double elevation_deg, size_t rows)
{
    return (size_t)lround((elevation_deg + 90) / 180 * (double)rows);
}

static size_t ring_start(size_t ring, size_t rows)
{
    return row_at(FIRST_RING_DEG + RING_DEG * (double)ring, rows);
}

static size_t rows_of(tp_image_part part, size_t rows)
{
    return part == TP_WHOLE_IMAGE ? rows : row_at(BAND_HEIGHT_DEG - 90, rows);
}

size_t tp_part_size(tp_image_part part, size_t rows)
{
    return tp_phase_count(rows_of(part, rows), 2 * rows);
}

tp_status tp_view_describer_open(tp_view_describer *describer, tp_arena *arena, size_t rows,
                                 tp_context *ctx)
{
    describer->image = (tp_panorama){TP_NEW(arena, float, tp_panorama_pixels(rows)), rows};
    describer->roots = TP_NEW(arena, float, tp_panorama_pixels(rows));
    for (tp_image_part part = 0; part < TP_IMAGE_PARTS; part++)
        TP_TRY(tp_fourier_open(&describer->parts[part], arena, rows_of(part, rows), 2 * rows, ctx));
    return TP_OK;
}

void tp_describe_part(uint8_t *phases, tp_view_describer *describer, tp_image_part part)
{
    tp_fourier *fourier = &describer->parts[part];
    const float *pixels = describer->image.ranges;
    if (part == TP_SKYLINE_BAND) {
        pixels += row_at(BAND_BOTTOM_DEG, describer->image.rows) * fourier->columns;
        for (size_t i = 0; i < fourier->rows * fourier->columns; i++)
            describer->roots[i] = sqrtf(pixels[i]);
        pixels = describer->roots;
    }
    tp_phases_of(phases, fourier, pixels);
}

tp_view_key tp_describe_key(tp_view_describer *describer)
{
    tp_fourier *fourier = &describer->parts[TP_WHOLE_IMAGE];
    const size_t rows = fourier->rows, columns = fourier->columns;
    tp_view_key key;
    for (size_t ring = 0; ring < TP_KEY_RINGS; ring++) {
        const size_t first = ring_start(ring, rows),
                     end = TP_MAX(ring_start(ring + 1, rows), first + 1);
        memset(describer->roots, 0, columns * sizeof *describer->roots);
        for (size_t row = first; row < end; row++)
            for (size_t column = 0; column < columns; column++)
                describer->roots[column] += sqrtf(describer->image.ranges[row * columns + column]);
        kiss_fftr(fourier->along_row[0], describer->roots, fourier->line);
        for (size_t v = 0; v < TP_KEY_HARMONICS; v++) {
            float strength =
                hypotf(fourier->line[v].r, fourier->line[v].i) / (float)((end - first) * columns);
            key.strengths[ring * TP_KEY_HARMONICS + v] =
                (uint8_t)lrintf(KEY_SCALE * sqrtf(strength));
        }
    }
    return key;
}

size_t tp_rings_in_view(const tp_view_describer *describer)
{
    const tp_panorama image = describer->image;
    size_t last = tp_panorama_pixels(image.rows) - 1, rings = TP_KEY_RINGS;
    while (last > 0 && image.ranges[last] == 0)
        last--;
    while (rings > 1 && ring_start(rings, image.rows) > last / (2 * image.rows) + 1)
        rings--;
    return rings;
}

uint32_t tp_key_distance(const tp_view_key *a, const tp_view_key *b, size_t rings)
{
    int sum = 0;
    for (size_t i = 0; i < rings * TP_KEY_HARMONICS; i++)
        sum += abs(a->strengths[i] - b->strengths[i]);
    return (uint32_t)sum;
}
