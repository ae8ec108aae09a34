/* Simulated data for a job that was given none. */
#ifndef TP_EVAL_EXPERIMENTS_SIMULATED_H
#define TP_EVAL_EXPERIMENTS_SIMULATED_H

#include "datasets/simulator/export.h"
#include "eval/experiments/job.h"

/* As in tp_simulation_options; zero takes the default of the scanner and the scene. */
typedef struct {
    tp_scanner_kind scanner;
    tp_scene_kind scene;
    size_t seed, visit, scans, rays, beams, loops, stops, profilers;
    double size_m, spacing_m, noise_m, voxel_m, drift_m;
    bool crossing, merged;
} tp_simulated_settings;

/* For a section of a job's schema. */
extern const tp_key tp_simulated_keys[];

/* The world's seed is the sum of the settings' and the job's. */
tp_simulation_options tp_simulated_options(const tp_simulated_settings *settings,
                                           const tp_job *job);
/* Writes the scans into `folder`. Free the files' arena whatever this returns. */
tp_status tp_job_simulate(tp_simulated_files *files, const char *folder,
                          const tp_simulated_settings *settings, const tp_job *job,
                          tp_context *ctx);

#endif
