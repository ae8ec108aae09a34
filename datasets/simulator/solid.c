#include "datasets/simulator/solid.h"

#include "core/context.h"
#include "core/random.h"

/* The part of a ray that is still in question, in the solid's own frame. */
typedef struct {
    tp_vec3d origin, direction;
    double enter, leave;
} span;

static tp_vec3 absolute(tp_vec3 a)
{
    return (tp_vec3){fabsf(a.x), fabsf(a.y), fabsf(a.z)};
}

tp_solid_bounds tp_solid_bounds_of(const tp_solid *solid)
{
    tp_vec3 centre = solid->centre, reach = {1e-3F, 1e-3F, 1e-3F}; /* more than rounding takes */
    if (solid->shape == TP_SOLID_TRIANGLE) {
        tp_vec3 a = solid->axes[0], b = solid->axes[1];
        tp_vec3 low = {fminf(0, fminf(a.x, b.x)), fminf(0, fminf(a.y, b.y)),
                       fminf(0, fminf(a.z, b.z))};
        tp_vec3 high = {fmaxf(0, fmaxf(a.x, b.x)), fmaxf(0, fmaxf(a.y, b.y)),
                        fmaxf(0, fmaxf(a.z, b.z))};
        return (tp_solid_bounds){tp_sub(tp_add(centre, low), reach),
                                 tp_add(tp_add(centre, high), reach)};
    }
    for (size_t i = 0; i < 3; i++)
        reach = tp_add(
            reach, tp_scale(absolute(solid->axes[i]), 1 / tp_dot(solid->axes[i], solid->axes[i])));
    return (tp_solid_bounds){tp_sub(centre, reach), tp_add(centre, reach)};
}

/* Keeps the ranges t at which value + t * rate <= 0. */
static void clip(span *s, double value, double rate)
{
    if (rate > 0)
        s->leave = TP_MIN(s->leave, -value / rate);
    else if (rate < 0)
        s->enter = TP_MAX(s->enter, -value / rate);
    else if (value > 0)
        s->leave = -INFINITY;
}

/* The half width at the ray's origin, and its change along the ray, of a shape that narrows. */
static void half_width(double *value, double *rate, const span *s, double top)
{
    *value = (1 + top) / 2 + (top - 1) / 2 * s->origin.z;
    *rate = (top - 1) / 2 * s->direction.z;
}

static void clip_sides(span *s, double origin, double direction, double top)
{
    double width, rate;
    half_width(&width, &rate, s, top);
    clip(s, origin - width, direction - rate);
    clip(s, -origin - width, -direction - rate);
}

static void clip_height(span *s)
{
    clip(s, s->origin.z - 1, s->direction.z);
    clip(s, -s->origin.z - 1, -s->direction.z);
}

/* Moves the span's start to where a t^2 + 2 b t + c first is at most zero. */
static void enter_quadric(span *s, double a, double b, double c)
{
    if ((a * s->enter + 2 * b) * s->enter + c <= 0)
        return;
    double discriminant = b * b - a * c, root = sqrt(TP_MAX(discriminant, 0));
    double falling = b < 0 ? c / (root - b) : (-b - root) / a;
    s->enter = discriminant >= 0 && falling >= s->enter ? falling : INFINITY;
}

static void enter_cone(span *s, double top)
{
    tp_vec3d o = s->origin, d = s->direction;
    double radius, rate;
    half_width(&radius, &rate, s, top);
    enter_quadric(s, d.x * d.x + d.y * d.y - rate * rate, o.x * d.x + o.y * d.y - radius * rate,
                  o.x * o.x + o.y * o.y - radius * radius);
}

static void clip_ball(span *s)
{
    double a = tp_dotd(s->direction, s->direction), b = tp_dotd(s->origin, s->direction);
    double discriminant = b * b - a * (tp_dotd(s->origin, s->origin) - 1);
    if (discriminant < 0) {
        s->leave = -INFINITY;
        return;
    }
    clip(s, -b - sqrt(discriminant), -a);
    clip(s, b - sqrt(discriminant), a);
}

static double triangle_range(const tp_solid *solid, tp_vec3d offset, const tp_ray *ray)
{
    const double seam = 1e-4; /* neighbours overlap a little, so that no ray slips between */
    tp_vec3d first = tp_widen(solid->axes[0]), second = tp_widen(solid->axes[1]);
    tp_vec3d p = tp_crossd(ray->direction, second), q = tp_crossd(offset, first);
    double inverse = 1 / tp_dotd(first, p);
    double u = tp_dotd(offset, p) * inverse, v = tp_dotd(ray->direction, q) * inverse;
    double range = tp_dotd(second, q) * inverse;
    bool inside = u >= -seam && v >= -seam && u + v <= 1 + seam;
    return inside && range >= 0 && range <= ray->far_m ? range : INFINITY;
}

static tp_vec3d into_frame(const tp_solid *solid, tp_vec3d a)
{
    return (tp_vec3d){tp_dotd(tp_widen(solid->axes[0]), a), tp_dotd(tp_widen(solid->axes[1]), a),
                      tp_dotd(tp_widen(solid->axes[2]), a)};
}

double tp_solid_range(const tp_solid *solid, size_t id, const tp_ray *ray)
{
    tp_vec3d offset = tp_subd(ray->origin, tp_widen(solid->centre));
    if (solid->shape == TP_SOLID_TRIANGLE)
        return triangle_range(solid, offset, ray);
    span s = {into_frame(solid, offset), into_frame(solid, ray->direction), 0, ray->far_m};
    if (solid->shape == TP_SOLID_BOX) {
        clip_height(&s);
        clip_sides(&s, s.origin.x, s.direction.x, solid->top[0]);
        clip_sides(&s, s.origin.y, s.direction.y, solid->top[1]);
    } else if (solid->shape == TP_SOLID_CONE) {
        clip_height(&s);
        if (s.enter <= s.leave)
            enter_cone(&s, solid->top[0]);
    } else {
        clip_ball(&s);
    }
    if (solid->shape == TP_SOLID_LEAVES && !ray->solid_leaves && s.enter <= s.leave) {
        /* Keyed by ray and solid, so the order in which solids are tried does not matter. */
        tp_random random = {ray->key ^ tp_mix(id)};
        s.enter = TP_MAX(s.enter, ray->leaves_from_m) -
                  log(1 - tp_random_uniform(&random, 0, 1)) / solid->stops_per_m;
    }
    return s.enter <= s.leave ? s.enter : INFINITY;
}
