#include "registration/methods/patch/landmarks.h"

#include "registration/methods/patch/cylinders.h"

static size_t marks_of(const tp_segment *facade)
{
    return (size_t)lroundf(facade->length_m);
}

tp_status tp_find_landmarks(tp_landmarks *landmarks, tp_arena *arena, tp_points points,
                            const tp_surface *surface, float voxel_m, tp_context *ctx)
{
    *landmarks = (tp_landmarks){0};
    tp_facades facades;
    TP_TRY(tp_find_facades(&facades, arena, surface, voxel_m, ctx));
    TP_TRY(tp_find_cylinders(&landmarks->cylinders, arena, points, facades, ctx));
    return tp_mark_walls(landmarks, arena, facades, ctx);
}

tp_status tp_mark_walls(tp_landmarks *landmarks, tp_arena *arena, tp_facades facades,
                        tp_context *ctx)
{
    size_t count = landmarks->wall_count = 0;
    for (size_t i = 0; i < facades.count; i++)
        count += marks_of(&facades.at[i]);
    landmarks->walls = TP_NEW(arena, tp_wall_mark, count);
    if (!landmarks->walls)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_segment *facade = facades.at; facade < facades.at + facades.count; facade++) {
        double direction = fmod(atan2f(facade->direction.y, facade->direction.x) + 2 * M_PI, M_PI);
        for (size_t k = 0; k < marks_of(facade); k++) {
            tp_vec3 at = tp_add(facade->ends[0], tp_scale(facade->direction, (float)k + 0.5f));
            landmarks->walls[landmarks->wall_count++] =
                (tp_wall_mark){at.x, at.y, (float)direction};
        }
    }
    return TP_OK;
}
