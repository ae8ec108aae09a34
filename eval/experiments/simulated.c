#include "eval/experiments/simulated.h"

#define TP_SETTINGS tp_simulated_settings
const tp_key tp_simulated_keys[] = {
    TP_CHOICE(scanner, "terrestrial", "terrestrial|mobile|airborne|tilting", "The scanner."),
    TP_CHOICE(scene, "city",
              "city|park|rooms|terrace|car-park|hall|corridors|forest|arcade|stairwell",
              "The scene."),
    TP_WHOLE(seed, "0", 0, 1e9, "Added to the run's seed, to give the world's."),
    TP_WHOLE(visit, "0", 0, 10000, "Another day in that world."),
    TP_WHOLE(scans, "0", 0, 10000, "Stations or frames."),
    TP_WHOLE(rays, "0", 0, 5e7, "Rays of a scan or a tile."),
    TP_WHOLE(beams, "0", 0, 64, "Beams of the mobile scanner."),
    TP_WHOLE(loops, "0", 0, 100, "Laps of a closed route."),
    TP_WHOLE(stops, "0", 0, 20, "Halts along the route."),
    TP_WHOLE(profilers, "0", 0, 2, "Profile scanners in place of the spinning one."),
    TP_NUMBER(size_m, "0", 0, 2000, "Side of the square scene."),
    TP_NUMBER(spacing_m, "0", 0, 500, "Between stations, frames or strips."),
    TP_NUMBER(noise_m, "0", 0, 1, "Range noise."),
    TP_NUMBER(voxel_m, "0", 0, 10, "Keep one point per cube of this size."),
    TP_NUMBER(drift_m, "0", 0, 50, "Largest error of the recorded position."),
    TP_FLAG(crossing, "false", "Make the closed route a figure of eight."),
    TP_FLAG(merged, "false", "Also write a mobile run as tiles in the world's frame."),
    {0}};
#undef TP_SETTINGS

#define OR_DEFAULT(field) (s->field > 0 ? s->field : defaults.field)

tp_simulation_options tp_simulated_options(const tp_simulated_settings *settings, const tp_job *job)
{
    const tp_simulated_settings *s = settings;
    const tp_simulation_options defaults = tp_simulation_defaults(s->scanner, s->scene);
    return (tp_simulation_options){.scanner = s->scanner,
                                   .scene = s->scene,
                                   .seed = s->seed + job->seed,
                                   .size_m = OR_DEFAULT(size_m),
                                   .visit = s->visit,
                                   .scans = OR_DEFAULT(scans),
                                   .spacing_m = OR_DEFAULT(spacing_m),
                                   .rays = OR_DEFAULT(rays),
                                   .beams = OR_DEFAULT(beams),
                                   .noise_m = OR_DEFAULT(noise_m),
                                   .voxel_m = OR_DEFAULT(voxel_m),
                                   .loops = s->loops,
                                   .crossing = s->crossing,
                                   .stops = s->stops,
                                   .profilers = s->profilers,
                                   .drift_m = s->drift_m};
}

tp_status tp_job_simulate(tp_simulated_files *files, const char *folder,
                          const tp_simulated_settings *settings, const tp_job *job, tp_context *ctx)
{
    const tp_simulation_options options = tp_simulated_options(settings, job);
    tp_simulation *simulation;
    *files = (tp_simulated_files){0};
    TP_TRY(tp_simulation_create(&simulation, &options, ctx));
    tp_status status = tp_simulation_export(files, folder, simulation,
                                            settings->merged || settings->drift_m > 0, ctx);
    tp_simulation_free(simulation);
    return status;
}
