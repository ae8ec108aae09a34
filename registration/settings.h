/* How a pair is registered, beyond its descriptor. */
#ifndef TP_REGISTRATION_SETTINGS_H
#define TP_REGISTRATION_SETTINGS_H

#include "core/schema.h"

typedef struct {
    enum { TP_SOLVER_COMPATIBILITY, TP_SOLVER_RANSAC } solver;
    double ransac_inlier_m;
    size_t ransac_iterations;
    bool icp, adaptive, any_rotation;
    double confidence, tolerance_m;
    double time_limit_s, local_reach_m;
    size_t super4pcs_bases;
} tp_register_settings;

extern const tp_key tp_register_keys[];

#endif
