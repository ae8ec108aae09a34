/* A simulation written as a data set. */
#ifndef TP_DATASETS_SIMULATOR_EXPORT_H
#define TP_DATASETS_SIMULATOR_EXPORT_H

#include "core/memory.h"
#include "datasets/simulator/simulator.h"

#define TP_SIMULATION_RECORD "simulation.yaml"
#define TP_SIMULATION_HEADING "# Simulated by trigpoint with these options.\n"
#define TP_FOUR_DIGITS "[0-9][0-9][0-9][0-9]"
/* Patterns for all that a simulation may write. */
#define TP_SIMULATED_FILES                                                          \
    TP_SIMULATION_RECORD " poses.txt pairs.txt trajectory.csv trajectory-true.csv " \
                         "scan_" TP_FOUR_DIGITS ".ply tile_" TP_FOUR_DIGITS         \
                         ".ply map/tile_" TP_FOUR_DIGITS ".ply"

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
 * It removes the files of an earlier simulation in the folder, as far as the guard allows.
 * poses.txt comes last, so an interrupted run leaves nothing that passes for a whole one. */
tp_status tp_simulation_export(tp_simulated_files *files, const char *folder,
                               const tp_simulation *simulation, bool merged, tp_context *ctx);

#endif
