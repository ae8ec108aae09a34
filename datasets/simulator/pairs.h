/* Chooses a few pairs for each simulated scan, near and far, and measures their overlap as the
 * scans come. It keeps only the scans that a later one will need. */
#ifndef TP_DATASETS_SIMULATOR_PAIRS_H
#define TP_DATASETS_SIMULATOR_PAIRS_H

#include "datasets/simulator/simulator.h"

enum { TP_PARTNERS = 3 };

typedef struct {
    size_t target;  /* an earlier scan */
    double overlap; /* the share of the source's voxels that the target has too */
} tp_partner;

typedef struct tp_paired_scan tp_paired_scan;
typedef struct {
    const tp_simulation *simulation;
    tp_paired_scan *scans;
} tp_scan_overlap;

tp_status tp_pairing_start(tp_scan_overlap *pairing, const tp_simulation *simulation,
                           tp_context *ctx);
/* Takes the scans in order. Gives the partners that overlap this one enough to be registered. */
tp_status tp_pairing_add(tp_partner partners[TP_PARTNERS], size_t *count, tp_scan_overlap *pairing,
                         size_t index, const tp_echoes *echoes, tp_context *ctx);
/* Harmless on a zeroed pairing. */
void tp_pairing_free(tp_scan_overlap *pairing);

#endif
