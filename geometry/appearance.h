/* A scan's intensity and colour, as a map from places to levels. It has its own copy of the points,
 * so it stays right when the cloud is thinned, cut or made noisy. */
#ifndef TP_GEOMETRY_APPEARANCE_H
#define TP_GEOMETRY_APPEARANCE_H
#include "geometry/kdtree.h"
#include "geometry/pose.h"

enum { TP_INTENSITY = 1, TP_COLOUR = 2, TP_LACK_IS_KNOWN = 4 /* and needs no warning */ };
/* Levels run from 0 to twice this. What a scan does not have is at this level. */
enum { TP_NEUTRAL_LEVEL = 127 };

typedef struct {
    uint8_t intensity, colour[3];
} tp_appearance;

typedef struct {
    tp_arena arena;
    tp_kdtree tree;
    tp_appearance *levels;
    tp_pose T_map_points; /* a rotation */
} tp_appearance_map;

/* The mean of the few nearest points. The map may be NULL. */
tp_appearance tp_appearance_at(const tp_appearance_map *map, tp_vec3 place);
/* Follows points that are turned where they are stored. Takes NULL too. */
void tp_appearance_map_turn(tp_appearance_map *map, const tp_pose *T_new_old);
/* Of a map from tp_alloc; takes NULL too. */
void tp_appearance_map_delete(tp_appearance_map *map);

#endif
