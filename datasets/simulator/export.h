/* A simulation written as a data set. */
#ifndef TP_DATASETS_SIMULATOR_EXPORT_H
#define TP_DATASETS_SIMULATOR_EXPORT_H

#include "core/memory.h"
#include "datasets/simulator/simulator.h"

typedef struct {
    const char **clouds; /* the paths of the scans or tiles, in order */
    size_t cloud_count;
    const char **map; /* and those of the merged run */
    size_t map_count;
    const char *poses, *pairs, *trajectory; /* NULL where the scanner has none */
    const char *true_trajectory;            /* NULL without drift */
    size_t points, pair_count;
    tp_arena arena; /* holds all the paths; free it even after a failure */
} tp_simulated_files;

/* With `merged`, a mobile run is also written in the world's frame, into the subfolder `map`. Any
 * drift is in those tiles and in the trajectory.
 *
 * It replaces an earlier simulation in the folder, and refuses a folder with any other data set.
 * poses.txt comes last, so an interrupted run leaves nothing that passes for a whole one. */
tp_status tp_simulation_export(tp_simulated_files *files, const char *folder,
                               const tp_simulation *simulation, bool merged, tp_context *ctx);

#endif
