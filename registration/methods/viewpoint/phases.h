/* Phase correlation. It needs only the phases of an image's Fourier coefficients, and only of half
 * of them, since the image is real. Each is kept in a byte. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_PHASES_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_PHASES_H

#include <kiss_fftr.h>
#include <stdint.h>

#include "core/memory.h"

enum { TP_PHASE_STEPS = 256 };

/* The transforms of images of one size, with room to work in. For one thread. */
typedef struct {
    size_t rows, columns, harmonics;
    kiss_fftr_cfg along_row[2]; /* forward, and back */
    kiss_fft_cfg along_column[2];
    kiss_fft_cpx *spectrum, *line; /* [harmonics, rows], as the phases lie; and a row or column */
    float *correlations;           /* of a row */
    kiss_fft_cpx circle[TP_PHASE_STEPS];
} tp_fourier;

static inline size_t tp_phase_count(size_t rows, size_t columns)
{
    return rows * (columns / 2 + 1);
}

/* `columns` is even. */
tp_status tp_fourier_open(tp_fourier *fourier, tp_arena *arena, size_t rows, size_t columns,
                          tp_context *ctx);
/* The coefficients themselves, as many as there are phases. */
void tp_spectrum_of(kiss_fft_cpx *spectrum, tp_fourier *fourier, const float *image);
void tp_phases_of(uint8_t *phases, tp_fourier *fourier, const float *image);

/* Makes an image's phases ready to be correlated with many others. With a `width`, in cycles to a
 * full turn, the finer harmonics count less, and whatever is the same all round does not count. */
void tp_probe_of(kiss_fft_cpx *probe, const tp_fourier *fourier, const uint8_t *phases,
                 float width);

/* The second image is likest to the probe's moved right by `columns`. `height` is 1 for a copy. */
typedef struct {
    float height;
    uint32_t columns;
} tp_peak;

/* Of the shifts by at most `most_rows` up or down. The last row that was tried stays in the
 * transform's `correlations`. */
tp_peak tp_correlate(tp_fourier *fourier, const kiss_fft_cpx *probe, const uint8_t *phases,
                     size_t most_rows);

/* The same from two spectra, by the paper's equations 4 to 6. */
tp_peak tp_correlate_spectra(tp_fourier *fourier, const kiss_fft_cpx *first,
                             const kiss_fft_cpx *second, size_t most_rows);

#endif
