/* From rays to echoes: occlusion, drop-outs, range noise and multiple returns. */
#include <stdlib.h>

#include "core/memory.h"
#include "core/threads/parallel.h"
#include "datasets/simulator/scanner.h"

static const double lost_share = 0.01;   /* of all rays, for no reason */
static const double dead_zone_m = 1.5;   /* between two returns of one pulse */
static const double passing_share = 0.7; /* of the pulses that leaves answer, those that go on */

tp_status tp_sweep_add(tp_sweep *sweep, const tp_fan *fan, tp_context *ctx)
{
    TP_TRY(tp_reserve(&sweep->fans, &sweep->capacity, sweep->count + 1, sizeof *fan, ctx));
    sweep->fans[sweep->count++] = *fan;
    return TP_OK;
}

static double echo_chance(const tp_sweep *sweep, const tp_ray *ray, tp_ray_hit hit)
{
    double distance = hit.range_m / sweep->reach_m;
    double chance =
        (1 - lost_share) * hit.solid->echo_percent / 100 * (1 - distance * distance * distance);
    /* Ground at a grazing angle sends little back. */
    if (hit.solid->classification == TP_CLASS_GROUND)
        chance *= fmin(0.3 + fabs(ray->direction.z) / 0.08, 1);
    return chance;
}

/* Fills some of the ray's `most_returns` slots, which start zeroed. */
static void fire_ray(tp_echo *slots, const tp_sweep *sweep, const tp_fan *fan, size_t k,
                     const tp_simulation *simulation, const tp_pose *T_scan_world)
{
    tp_random random = tp_random_fork(&fan->random, k);
    double angle = fan->angle + (double)k * fan->step;
    tp_ray ray = {.origin = fan->T_world_fan.t,
                  .direction =
                      tp_pose_rotate(&fan->T_world_fan, (tp_vec3d){cos(angle), 0, sin(angle)}),
                  .far_m = sweep->reach_m};
    uint8_t returns = 0, kept = 0;
    for (bool going = true; going && returns < sweep->most_returns;) {
        ray.key = tp_random_bits(&random);
        tp_ray_hit hit = tp_bvh_cast(&simulation->bvh, ray);
        const tp_ray_hit passing =
            sweep->traffic.nodes ? tp_bvh_cast(&sweep->traffic, ray) : (tp_ray_hit){0};
        if (passing.solid && (!hit.solid || passing.range_m < hit.range_m))
            hit = passing;
        if (!hit.solid)
            break;
        const double far = sweep->noise_doubles_m > 0 ? hit.range_m / sweep->noise_doubles_m : 0;
        double range_m =
            hit.range_m + simulation->options.noise_m * (1 + far * far) * tp_random_normal(&random);
        /* What is too near, or too soon after the last return, only stops the pulse. */
        bool heard = tp_random_uniform(&random, 0, 1) < echo_chance(sweep, &ray, hit) &&
                     hit.range_m >= fmax(sweep->near_m, ray.leaves_from_m);
        going = sweep->most_returns > 1 && hit.solid->shape == TP_SOLID_LEAVES &&
                tp_random_uniform(&random, 0, 1) < passing_share;
        tp_vec3d point = tp_addd(ray.origin, tp_scaled(ray.direction, range_m));
        ray.leaves_from_m = hit.range_m + dead_zone_m;
        returns += heard;
        const tp_cuboid *keep = &sweep->keep;
        if (heard && point.x >= keep->x0 && point.x < keep->x1 && point.y >= keep->y0 &&
            point.y < keep->y1)
            slots[kept++] = (tp_echo){fan->time + (double)k * fan->seconds_per_ray,
                                      tp_narrow(tp_pose_apply(T_scan_world, point)),
                                      hit.solid->classification, returns, 0};
    }
    for (size_t i = 0; i < kept; i++)
        slots[i].number_of_returns = returns;
}

typedef struct {
    tp_echo *slots;
    size_t per_fan;
    const tp_sweep *sweep;
    const tp_simulation *simulation;
    tp_pose T_scan_world;
    tp_context *ctx;
} firing;

static void fire_fan(void *user, size_t f)
{
    const firing *w = user;
    const tp_fan *fan = &w->sweep->fans[f];
    for (size_t i = 0; i < fan->count && !atomic_load(&w->ctx->cancelled); i++)
        fire_ray(w->slots + f * w->per_fan + i * w->sweep->most_returns, w->sweep, fan,
                 fan->first + i, w->simulation, &w->T_scan_world);
}

tp_status tp_sweep_fire(tp_echoes *echoes, const tp_sweep *sweep, const tp_simulation *simulation,
                        tp_pose T_scan_world, tp_context *ctx)
{
    size_t per_fan = 0;
    for (size_t f = 0; f < sweep->count; f++)
        per_fan = TP_MAX(per_fan, sweep->fans[f].count * sweep->most_returns);
    tp_echo *slots = tp_alloc_zeroed(sweep->count * per_fan, sizeof *slots);
    *echoes = (tp_echoes){.items = slots};
    if (!slots)
        return TP_FAIL_MEMORY(ctx);
    tp_for(sweep->count, 8, fire_fan,
           &(firing){slots, per_fan, sweep, simulation, T_scan_world, ctx});
    for (size_t i = 0; i < sweep->count * per_fan; i++)
        if (slots[i].return_number)
            slots[echoes->count++] = slots[i];
    return tp_check_cancelled(ctx);
}
