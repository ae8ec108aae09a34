/* The truth about a simulated world's cylinders, to score their extraction against. */
#ifndef TP_DATASETS_SIMULATOR_POLES_H
#define TP_DATASETS_SIMULATOR_POLES_H

#include "datasets/simulator/simulator.h"
#include "geometry/thin.h"

/* The middles of the poles, trunks and pillars that rise from the ground, in the world's frame. */
tp_status tp_simulation_poles(tp_points *poles, tp_arena *arena, const tp_simulation *simulation,
                              tp_context *ctx);

#endif
