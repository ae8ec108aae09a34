#include "datasets/simulator/poles.h"

#include "datasets/simulator/scanner.h"

static const float LEAST_HEIGHT_M = 0.9f, MOST_RADIUS_M = 1, HIGHEST_FOOT_M = 0.6f;
static const float UPRIGHT = 0.95f; /* a cosine */

static bool is_pole(const tp_solid *solid, const tp_simulated_terrain *terrain)
{
    if (solid->shape != TP_SOLID_CONE)
        return false;
    const float half_m = 1 / tp_length(solid->axes[2]);
    const double ground = tp_terrain_height(terrain, solid->centre.x, solid->centre.y);
    return fabsf(solid->axes[2].z) * half_m > UPRIGHT &&
           tp_length(solid->axes[0]) * MOST_RADIUS_M > 1 &&
           solid->centre.z - half_m < ground + HIGHEST_FOOT_M &&
           solid->centre.z + half_m > ground + LEAST_HEIGHT_M;
}

tp_status tp_simulation_poles(tp_points *poles, tp_arena *arena, const tp_simulation *simulation,
                              tp_context *ctx)
{
    const tp_world *world = &simulation->world;
    *poles = (tp_points){TP_NEW(arena, tp_vec3, world->solid_count), 0};
    if (!poles->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < world->solid_count; i++)
        if (is_pole(&world->solids[i], &world->terrain))
            poles->at[poles->count++] = world->solids[i].centre;
    return TP_OK;
}
