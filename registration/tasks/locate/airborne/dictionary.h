/* The viewpoints of an airborne map with their descriptors, in its index. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DICTIONARY_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DICTIONARY_H

#include "registration/methods/viewpoint/descriptor.h"
#include "registration/tasks/locate/airborne/grid.h"

enum { TP_DICTIONARY_VERSION = 1 };
/* The array of the whole images' Fourier coefficients, which only a faithful index has. */
#define TP_PUBLISHED_SPECTRA "airborne.spectra"

typedef struct {
    uint32_t version, rows; /* of a range image */
    double grid_m;
} tp_dictionary_facts;

/* A viewpoint in the map's frame. */
typedef struct {
    double x, y;
    float z;
    tp_vec3 up;
} tp_map_viewpoint;

/* Fails if the map has no ground to stand on. */
tp_status tp_dictionary_write(tp_index_writer *writer, const tp_map *map, tp_grid_settings grid,
                              size_t rows, tp_context *ctx);

/* Borrows from the map's index. */
typedef struct {
    const tp_index *index;
    tp_dictionary_facts facts;
    const tp_map_viewpoint *viewpoints;
    const tp_view_key *keys;
    const uint8_t *phases;
    const kiss_fft_cpx *spectra; /* may be NULL */
    size_t count;
} tp_dictionary;

tp_status tp_dictionary_open(tp_dictionary *dictionary, const tp_index *index, tp_context *ctx);
tp_status tp_dictionary_phases(const uint8_t **phases, const tp_dictionary *dictionary,
                               size_t viewpoint, tp_image_part part, tp_context *ctx);

tp_status tp_dictionary_spectrum(const kiss_fft_cpx **spectrum, const tp_dictionary *dictionary,
                                 size_t viewpoint, tp_context *ctx);

#endif
