/* One place's data for the patch network: a target cloud, the source clouds that overlap it, and
 * the cells in which both sides have points. All lie in the world's axes, about one origin. */
#ifndef TP_TRAIN_PATCH_SITE_H
#define TP_TRAIN_PATCH_SITE_H

#include "datasets/formats/reading.h"
#include "registration/methods/patch/cells.h"

typedef struct {
    const char *scans, *map; /* data sets; one of them may be "" */
    const char *range;       /* of the scans, or else of the map's tiles */
    /* Without a map: the sizes of the groups of even scans that are joined to sources. 0 is all. */
    tp_counts source_scans;
    double held_back_share;
    tp_reading reading; /* a map has no scanner, and so no range */
} tp_site_request;

typedef enum { TP_CELLS_MAIN, TP_CELLS_HELD_BACK, TP_CELL_PARTS } tp_cell_part;

typedef struct {
    tp_cell_cloud cloud;
    tp_points cells[TP_CELL_PARTS]; /* their middles */
    double cell_weight;             /* so that each size of group is drawn as often */
} tp_site_source;

/* A zeroed site is empty. */
typedef struct {
    const char *name, *layout; /* in words, for messages and reports */
    size_t files;
    tp_cell_cloud target;
    tp_site_source *sources;
    size_t source_count;
    double weight; /* its share of the batches, against other sites */
    tp_arena arena;
} tp_patch_site;

/* The cells held back are those at one end of the site. Free it whatever this returns. */
tp_status tp_patch_site_open(tp_patch_site *site, const tp_site_request *request,
                             const tp_cell_settings *settings, tp_context *ctx);
void tp_patch_site_free(tp_patch_site *site);

/* Over all its sources. */
size_t tp_patch_site_cells(const tp_patch_site *site, tp_cell_part part);

#endif
