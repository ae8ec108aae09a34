/* The shapes that a simulated world is made of, and where a ray meets one. */
#ifndef TP_DATASETS_SIMULATOR_SOLID_H
#define TP_DATASETS_SIMULATOR_SOLID_H

#include <stdint.h>

#include "geometry/vector.h"

/* Each but the triangle fills the cube from -1 to 1 in its own frame, as far as its form allows. */
typedef enum {
    TP_SOLID_BOX,  /* may narrow towards the top, to a ridge or a point */
    TP_SOLID_CONE, /* a cylinder that may narrow likewise */
    TP_SOLID_BALL,
    TP_SOLID_LEAVES, /* a porous ball */
    TP_SOLID_TRIANGLE
} tp_solid_shape;

/* The codes of the LAS format. */
typedef enum {
    TP_CLASS_OTHER = 1,
    TP_CLASS_GROUND = 2,
    TP_CLASS_BUSH = 4,
    TP_CLASS_TREE = 5,
    TP_CLASS_BUILDING = 6
} tp_surface_class;

typedef struct {
    tp_vec3 centre; /* of a triangle: one corner */
    tp_vec3
        axes[3]; /* at right angles, each divided by the half length; of a triangle: two edges */
    union {
        float top[2];      /* the top's share of the base, in x and y; a cone has only the first */
        float stops_per_m; /* leaves: the inverse of a ray's mean free path */
    };
    uint8_t shape, classification;
    uint8_t echo_percent; /* of the rays that hit it, those that come back: few from glass */
} tp_solid;

typedef struct {
    tp_vec3d origin, direction; /* of length 1 */
    double far_m;
    double leaves_from_m; /* nearer leaves let it through */
    uint64_t key;         /* decides how deep it gets into leaves */
    bool solid_leaves;    /* not at all */
} tp_ray;

typedef struct {
    tp_vec3 min, max;
} tp_solid_bounds;

tp_solid_bounds tp_solid_bounds_of(const tp_solid *solid);
/* The least range at which the ray is inside the solid or stops in its leaves;
 * infinite if there is none up to far_m. `id` tells solids apart. */
double tp_solid_range(const tp_solid *solid, size_t id, const tp_ray *ray);

#endif
