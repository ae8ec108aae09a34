/* Looks a station up in the dictionary: which viewpoints see what it saw, and at what heading. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_LOOKUP_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_LOOKUP_H

#include "core/statistics.h"
#include "registration/tasks/locate/airborne/dictionary.h"
#include "registration/tasks/locate/airborne/station.h"

enum { TP_MOST_EYES = 5 };

typedef struct {
    tp_peak peak;
    uint32_t eye; /* which of the station's images it was with */
} tp_view_match;

typedef struct {
    const tp_dictionary *dictionary;
    tp_image_part part;
    tp_viewpoint eyes[TP_MOST_EYES]; /* in the station's frame */
    kiss_fft_cpx *probes[TP_MOST_EYES];
    size_t eye_count;

    /* The viewpoints in the area, by rising distance of their keys; that is 0 for whole images. */
    tp_ranked *viewpoints;
    tp_view_match *matches; /* for the first `correlated` of them */
    tp_ranked *best;        /* places among those, by falling peak */
    size_t count, correlated;
} tp_lookup;

/* `area` is a circle, or NULL for everywhere. Everything is put in the arena. */
tp_status tp_lookup_open(tp_lookup *lookup, tp_arena *arena, const tp_dictionary *dictionary,
                         const tp_station *station, tp_image_part part, const tp_map_area *area,
                         tp_context *ctx);
/* Goes on until `count` viewpoints are correlated, or all. */
tp_status tp_lookup_correlate(tp_lookup *lookup, size_t count, tp_context *ctx);
/* T_map_station by the peak of this rank: the paper's equation 8. */
tp_pose tp_lookup_pose(const tp_lookup *lookup, size_t rank);
/* The correlation with that peak's viewpoint at each heading, with no shift up or down. `heights`
 * has room for an image's columns. */
tp_status tp_lookup_profile(float *heights, const tp_lookup *lookup, size_t rank, tp_arena *scratch,
                            tp_context *ctx);

#endif
