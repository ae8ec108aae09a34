/* Three-vectors: floats about a local origin, and doubles (suffix d) for world coordinates. */
#ifndef TP_GEOMETRY_VECTOR_H
#define TP_GEOMETRY_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    float x, y, z;
} tp_vec3;

typedef struct {
    double x, y, z;
} tp_vec3d;

static inline tp_vec3d tp_widen(tp_vec3 a)
{
    return (tp_vec3d){a.x, a.y, a.z};
}

static inline tp_vec3 tp_narrow(tp_vec3d a)
{
    return (tp_vec3){(float)a.x, (float)a.y, (float)a.z};
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are type names */
#define TP_VECTOR_FUNCTIONS(vec, real, root, suffix)                                       \
    static inline real tp_axis##suffix(vec a, size_t axis)                                 \
    {                                                                                      \
        return axis == 0 ? a.x : axis == 1 ? a.y : a.z;                                    \
    }                                                                                      \
    static inline vec tp_add##suffix(vec a, vec b)                                         \
    {                                                                                      \
        return (vec){a.x + b.x, a.y + b.y, a.z + b.z};                                     \
    }                                                                                      \
    static inline vec tp_sub##suffix(vec a, vec b)                                         \
    {                                                                                      \
        return (vec){a.x - b.x, a.y - b.y, a.z - b.z};                                     \
    }                                                                                      \
    static inline vec tp_scale##suffix(vec a, real s)                                      \
    {                                                                                      \
        return (vec){a.x * s, a.y * s, a.z * s};                                           \
    }                                                                                      \
    static inline real tp_dot##suffix(vec a, vec b)                                        \
    {                                                                                      \
        return a.x * b.x + a.y * b.y + a.z * b.z;                                          \
    }                                                                                      \
    static inline vec tp_cross##suffix(vec a, vec b)                                       \
    {                                                                                      \
        return (vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; \
    }                                                                                      \
    static inline real tp_length##suffix(vec a)                                            \
    {                                                                                      \
        return root(tp_dot##suffix(a, a));                                                 \
    }                                                                                      \
    static inline real tp_distance2##suffix(vec a, vec b)                                  \
    {                                                                                      \
        return tp_dot##suffix(tp_sub##suffix(a, b), tp_sub##suffix(a, b));                 \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* tp_axis, tp_add, tp_sub, tp_scale, tp_dot, tp_cross, tp_length, tp_distance2; tp_addd, ... */
TP_VECTOR_FUNCTIONS(tp_vec3, float, sqrtf, )
TP_VECTOR_FUNCTIONS(tp_vec3d, double, sqrt, d)

#endif
