#include "geometry/appearance.h"

#include <math.h>
#include <stdlib.h>

tp_appearance tp_appearance_at(const tp_appearance_map *map, tp_vec3 place)
{
    tp_neighbour near[4];
    const size_t count =
        map ? tp_kdtree_nearest(near, &map->tree, tp_pose_turn(&map->T_map_points, place),
                                TP_COUNT(near), INFINITY)
            : 0;
    size_t sums[4] = {0};
    for (size_t i = 0; i < count; i++) {
        const tp_appearance *own = &map->levels[near[i].index];
        sums[3] += own->intensity;
        for (size_t k = 0; k < 3; k++)
            sums[k] += own->colour[k];
    }
    uint8_t means[4];
    for (size_t k = 0; k < 4; k++)
        means[k] = (uint8_t)(count ? (sums[k] + count / 2) / count : TP_NEUTRAL_LEVEL);
    return (tp_appearance){means[3], {means[0], means[1], means[2]}};
}

void tp_appearance_map_turn(tp_appearance_map *map, const tp_pose *T_new_old)
{
    if (map)
        map->T_map_points = tp_pose_compose(map->T_map_points, tp_pose_inverse(*T_new_old));
}

void tp_appearance_map_delete(tp_appearance_map *map)
{
    if (map)
        tp_arena_free(&map->arena);
    free(map);
}
