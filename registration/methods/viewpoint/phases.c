#include "registration/methods/viewpoint/phases.h"

#include <string.h>

#include "registration/methods/viewpoint/angles.h"

enum { FORWARD, BACK };

tp_status tp_fourier_open(tp_fourier *fourier, tp_arena *arena, size_t rows, size_t columns,
                          tp_context *ctx)
{
    tp_fourier *f = fourier;
    *f = (tp_fourier){rows,
                      columns,
                      columns / 2 + 1,
                      .spectrum = TP_NEW(arena, kiss_fft_cpx, tp_phase_count(rows, columns)),
                      .line = TP_NEW(arena, kiss_fft_cpx, rows + columns),
                      .correlations = TP_NEW(arena, float, columns)};
    for (int way = FORWARD; way <= BACK; way++) {
        size_t row_size = 0, column_size = 0; /* the first two calls only ask for these */
        kiss_fftr_alloc((int)columns, way, NULL, &row_size);
        kiss_fft_alloc((int)rows, way, NULL, &column_size);
        char *for_row = TP_NEW(arena, char, row_size),
             *for_column = TP_NEW(arena, char, column_size);
        if (arena->failed)
            return TP_FAIL_MEMORY(ctx);
        f->along_row[way] = kiss_fftr_alloc((int)columns, way, for_row, &row_size);
        f->along_column[way] = kiss_fft_alloc((int)rows, way, for_column, &column_size);
    }
    for (size_t step = 0; step < TP_PHASE_STEPS; step++) {
        double angle = 2 * M_PI * (double)step / TP_PHASE_STEPS;
        f->circle[step] = (kiss_fft_cpx){(float)cos(angle), (float)sin(angle)};
    }
    return TP_OK;
}

void tp_spectrum_of(kiss_fft_cpx *spectrum, tp_fourier *fourier, const float *image)
{
    tp_fourier *f = fourier;
    for (size_t row = 0; row < f->rows; row++) {
        kiss_fftr(f->along_row[FORWARD], image + row * f->columns, f->line);
        for (size_t v = 0; v < f->harmonics; v++)
            spectrum[v * f->rows + row] = f->line[v];
    }
    for (size_t v = 0; v < f->harmonics; v++) {
        kiss_fft(f->along_column[FORWARD], spectrum + v * f->rows, f->line);
        memcpy(spectrum + v * f->rows, f->line, f->rows * sizeof *spectrum);
    }
}

void tp_phases_of(uint8_t *phases, tp_fourier *fourier, const float *image)
{
    const kiss_fft_cpx *at = fourier->spectrum;
    tp_spectrum_of(fourier->spectrum, fourier, image);
    for (size_t i = 0; i < fourier->harmonics * fourier->rows; i++) {
        const float turns = tp_azimuth_of((tp_vec3){-at[i].r, -at[i].i, 0}) / (float)(2 * M_PI);
        phases[i] = (uint8_t)(int)(turns * TP_PHASE_STEPS + 0.5f);
    }
}

static float weight_of(const tp_fourier *f, size_t u, size_t v, float width)
{
    float across = (float)v, upward = (float)(TP_MIN(u, f->rows - u) * f->columns) / (float)f->rows;
    if (width == 0)
        return 1;
    return v ? expf(-(across * across + upward * upward) / (2 * width * width)) : 0;
}

void tp_probe_of(kiss_fft_cpx *probe, const tp_fourier *fourier, const uint8_t *phases, float width)
{
    const tp_fourier *f = fourier;
    float total = 0; /* all but the first and the last harmonic stand for their mirror images too */
    for (size_t v = 0; v < f->harmonics; v++)
        for (size_t u = 0; u < f->rows; u++)
            total += weight_of(f, u, v, width) * (v == 0 || v + 1 == f->harmonics ? 1.0f : 2.0f);
    for (size_t i = 0; i < f->harmonics * f->rows; i++) {
        float weight = weight_of(f, i % f->rows, i / f->rows, width) / total;
        probe[i] =
            (kiss_fft_cpx){weight * f->circle[phases[i]].r, -weight * f->circle[phases[i]].i};
    }
}

/* From a spectrum whose columns are transformed back already. */
static tp_peak find_peak(tp_fourier *f, size_t most_rows)
{
    tp_peak peak = {-INFINITY, 0};
    for (size_t row = 0; row < f->rows; row++) {
        if (TP_MIN(row, f->rows - row) > most_rows)
            continue;
        for (size_t v = 0; v < f->harmonics; v++)
            f->line[v] = f->spectrum[v * f->rows + row];
        kiss_fftri(f->along_row[BACK], f->line, f->correlations);
        for (uint32_t column = 0; column < f->columns; column++)
            if (f->correlations[column] > peak.height)
                peak = (tp_peak){f->correlations[column], column};
    }
    return peak;
}

tp_peak tp_correlate(tp_fourier *fourier, const kiss_fft_cpx *probe, const uint8_t *phases,
                     size_t most_rows)
{
    tp_fourier *f = fourier;
    for (size_t first = 0; first < f->harmonics * f->rows; first += f->rows) {
        for (size_t u = 0; u < f->rows; u++) {
            kiss_fft_cpx a = probe[first + u], b = f->circle[phases[first + u]];
            f->line[u] = (kiss_fft_cpx){a.r * b.r - a.i * b.i, a.r * b.i + a.i * b.r};
        }
        kiss_fft(f->along_column[BACK], f->line, f->spectrum + first);
    }
    return find_peak(f, most_rows);
}

tp_peak tp_correlate_spectra(tp_fourier *fourier, const kiss_fft_cpx *first,
                             const kiss_fft_cpx *second, size_t most_rows)
{
    tp_fourier *f = fourier;
    const float pixels = (float)(f->rows * f->columns);
    for (size_t start = 0; start < f->harmonics * f->rows; start += f->rows) {
        for (size_t u = 0; u < f->rows; u++) {
            const kiss_fft_cpx a = first[start + u], b = second[start + u],
                               product = {a.r * b.r + a.i * b.i, a.r * b.i - a.i * b.r};
            const float size = pixels * sqrtf(product.r * product.r + product.i * product.i);
            f->line[u] = size > 0 && size < INFINITY
                             ? (kiss_fft_cpx){product.r / size, product.i / size}
                             : (kiss_fft_cpx){0, 0};
        }
        kiss_fft(f->along_column[BACK], f->line, f->spectrum + start);
    }
    return find_peak(f, most_rows);
}
