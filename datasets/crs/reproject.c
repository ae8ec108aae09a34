/* Three steps: off the projection, from datum to datum, and onto the other projection. Only the
 * middle one depends on the place, so a grid may be used beyond its own zone. */
#include "datasets/crs/reproject.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/statistics.h"
#include "datasets/crs/session.h"
#include "geometry/pose.h"

enum { UNPROJECT, SHIFT, PROJECT, STEPS, SAMPLE = 101, MOST_CANDIDATES = 50 };
static const double NOTABLE_M = 0.1;
/* What ignoring the difference between two datums, or an unstated accuracy, is counted as. */
static const double UNKNOWN_ACCURACY_M = 500;

struct tp_reprojection {
    tp_proj proj;
    const char *path;
    tp_crs_parts ends[2];
    PJ *datums[2]; /* the systems between which the shift is made */
    PJ *steps[STEPS];
    __typeof__(&proj_trans) take_step; /* looked up once, and not for each point */
    bool shifts_heights, chosen, assumes_one_datum;
    double z_before, z_after; /* factors on z */
    tp_vec3d metres[2];       /* in a unit of each end; 0 for degrees */
    double accepted_m;
    tp_datum_shift shift;
};

static PJ *with_height(tp_proj *p, PJ *crs)
{
    return crs ? TP_PROJ(p, proj_crs_promote_to_3D, NULL, crs) : NULL;
}

static double length_or_metre(tp_unit unit)
{
    return unit.metres != 0 ? unit.metres : 1;
}

static tp_status plan_heights(tp_reprojection *r, tp_coordinate_system *result,
                              const tp_coordinate_system *from, tp_arena *arena, tp_context *ctx)
{
    tp_proj *p = &r->proj;
    const tp_unit from_unit = tp_height_unit(from);
    bool ellipsoidal[2], on_datum[2];
    for (size_t end = 0; end < 2; end++) {
        ellipsoidal[end] = tp_proj_axis_unit(p, r->ends[end].horizontal, 2).name[0];
        on_datum[end] = tp_proj_is_on_earth(p, r->ends[end].vertical);
    }
    if (on_datum[1] && !on_datum[0] && !ellipsoidal[0])
        return TP_FAIL_INPUT(ctx,
                             "%s: it does not say what its heights are measured from; give its "
                             "whole system with --crs, as in EPSG:28992+5709",
                             r->path);
    if (ellipsoidal[1] && !on_datum[0] && !ellipsoidal[0])
        tp_warn(ctx,
                "%s: it names no vertical datum, so z is taken for the height above the "
                "ellipsoid",
                r->path);
    r->shifts_heights = ellipsoidal[0] || ellipsoidal[1] || on_datum[1];
    if (!r->shifts_heights && on_datum[0]) {
        result->vertical_crs = tp_proj_wkt(p, r->ends[0].vertical, arena);
        result->vertical_unit = tp_proj_axis_unit(p, r->ends[0].vertical, 0);
    }
    const double to_m = length_or_metre(tp_height_unit(result));
    r->z_before = on_datum[0] || ellipsoidal[0] ? 1 : length_or_metre(from_unit);
    r->z_after =
        on_datum[1] || ellipsoidal[1] || (on_datum[0] && !r->shifts_heights) ? 1 : 1 / to_m;
    r->metres[0] = (tp_vec3d){from->unit.metres, from->unit.metres, length_or_metre(from_unit)};
    r->metres[1] = (tp_vec3d){result->unit.metres, result->unit.metres, to_m};
    for (size_t end = 0; end < 2; end++) {
        PJ *geodetic = TP_PROJ(p, proj_crs_get_geodetic_crs, r->ends[end].horizontal);
        r->datums[end] = !r->shifts_heights || ellipsoidal[end] ? geodetic
                         : on_datum[end] ? tp_proj_join(p, geodetic, r->ends[end].vertical)
                                         : with_height(p, geodetic);
        r->steps[end ? PROJECT : UNPROJECT] =
            end ? tp_proj_conversion(p, geodetic, r->ends[end].horizontal)
                : tp_proj_conversion(p, r->ends[end].horizontal, geodetic);
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_reprojection_open(tp_reprojection **reprojection, tp_coordinate_system *result,
                               const tp_coordinate_system *from, const tp_coordinate_system *to,
                               double accepted_m, const char *path, tp_arena *arena,
                               tp_context *ctx)
{
    tp_reprojection *r = *reprojection = tp_alloc_zeroed(1, sizeof *r);
    if (!r)
        return TP_FAIL_MEMORY(ctx);
    tp_proj *p = &r->proj;
    tp_proj_open(p);
    r->path = path, r->accepted_m = accepted_m, r->take_step = PROJ(proj_trans);
    r->ends[0] = tp_proj_resolve(p, from), r->ends[1] = tp_proj_resolve(p, to);
    *result = *to;
    if (!tp_proj_is_on_earth(p, r->ends[0].horizontal))
        return TP_FAIL_INPUT(
            ctx, "%s: it %s, so it cannot be reprojected; name its system with --crs", path,
            from->crs || from->keys.records[0].size
                ? "has no coordinate system that PROJ can place on the earth"
                : "names no coordinate system");
    if (!tp_proj_is_on_earth(p, r->ends[1].horizontal))
        return TP_FAIL_INPUT(ctx, "%s: %s has no place on the earth to reproject it to", path,
                             tp_system_name(to).text);
    TP_TRY(plan_heights(r, result, from, arena, ctx));
    if (!r->steps[UNPROJECT] || !r->steps[PROJECT] || !r->datums[0] || !r->datums[1])
        return TP_FAIL_INPUT(ctx, "%s: PROJ cannot convert from %s to %s", path,
                             tp_system_name(from).text, tp_system_name(to).text);
    return TP_OK;
}

/* Best first, whether or not their grids are installed. */
static PJ_OBJ_LIST *list_shifts(tp_proj *p, const PJ *from, const PJ *to, PJ_COORD place,
                                bool by_any_route)
{
    const double margin = 1e-4, x = remainder(place.xy.x, 360), y = place.xy.y;
    PJ_OPERATION_FACTORY_CONTEXT *factory =
        from && to ? PROJ(proj_create_operation_factory_context)(p->context, NULL) : NULL;
    if (!factory)
        return NULL;
    if (by_any_route)
        PROJ(proj_operation_factory_context_set_allow_use_intermediate_crs)
    (p->context, factory, PROJ_INTERMEDIATE_CRS_USE_ALWAYS);
    /* Within one datum there is nothing to choose, also beyond the datum's area. */
    if (!PROJ(proj_is_equivalent_to_with_ctx)(p->context, from, to,
                                              PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS))
        PROJ(proj_operation_factory_context_set_area_of_interest)
    (p->context, factory, fmax(x - margin, -180), fmax(y - margin, -90), fmin(x + margin, 180),
     fmin(y + margin, 90));
    PROJ(proj_operation_factory_context_set_spatial_criterion)
    (p->context, factory, PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION);
    PROJ(proj_operation_factory_context_set_grid_availability_use)
    (p->context, factory, PROJ_GRID_AVAILABILITY_IGNORED);
    PJ_OBJ_LIST *list = PROJ(proj_create_operations)(p->context, from, to, factory);
    PROJ(proj_operation_factory_context_destroy)(factory);
    return list;
}

static bool ignores_datums(tp_proj *p, const PJ *shift)
{
    return PROJ(proj_coordoperation_has_ballpark_transformation)(p->context, shift);
}

static double accuracy_of(tp_proj *p, const PJ *shift)
{
    const double stated = PROJ(proj_get_type)(shift) == PJ_TYPE_CONVERSION
                              ? 0
                              : PROJ(proj_coordoperation_get_accuracy)(p->context, shift);
    return stated < 0 || ignores_datums(p, shift) ? UNKNOWN_ACCURACY_M : stated;
}

typedef struct {
    PJ *best, *best_at_hand;
} candidates;

/* Frees the list. */
static candidates best_of(tp_proj *p, PJ_OBJ_LIST *list)
{
    candidates found = {0};
    for (int i = 0; list && i < TP_MIN(PROJ(proj_list_get_count)(list), MOST_CANDIDATES); i++) {
        PJ *shift = TP_PROJ(p, proj_list_get, list, i);
        if (!shift)
            break;
        if (!found.best || accuracy_of(p, shift) < accuracy_of(p, found.best))
            found.best = shift;
        if (PROJ(proj_coordoperation_is_instantiable)(p->context, shift) &&
            (!found.best_at_hand || accuracy_of(p, shift) < accuracy_of(p, found.best_at_hand)))
            found.best_at_hand = shift;
    }
    PROJ(proj_list_destroy)(list);
    return found;
}

static candidates find_shifts(tp_proj *p, const PJ *from, const PJ *to, PJ_COORD place)
{
    candidates found = best_of(p, list_shifts(p, from, to, place, false));
    /* Where every direct shift lacks its grid, one by way of a third datum beats none at all. */
    if (found.best != found.best_at_hand &&
        (!found.best_at_hand || ignores_datums(p, found.best_at_hand))) {
        PJ *detour = best_of(p, list_shifts(p, from, to, place, true)).best_at_hand;
        if (detour && accuracy_of(p, detour) > accuracy_of(p, found.best))
            found.best_at_hand = detour;
    }
    return found;
}

/* The end's datum with the shift to WGS 84 that its own definition gives, if it gives one. */
static PJ *with_own_shift(tp_reprojection *r, size_t end)
{
    tp_proj *p = &r->proj;
    const PJ *bound = r->ends[end].bound;
    if (!bound || PROJ(proj_get_type)(r->datums[end]) == PJ_TYPE_COMPOUND_CRS)
        return r->datums[end];
    return TP_PROJ(p, proj_crs_create_bound_crs, r->datums[end],
                   TP_PROJ(p, proj_get_target_crs, bound),
                   TP_PROJ(p, proj_crs_get_coordoperation, bound));
}

static tp_status refuse_shift(tp_reprojection *r, candidates found, tp_context *ctx)
{
    tp_proj *p = &r->proj;
    char lack[1024] = "is not known to PROJ at this place", way_out[256] = "";
    for (int i = 0;
         found.best && i < PROJ(proj_coordoperation_get_grid_used_count)(p->context, found.best);
         i++) {
        const char *name;
        int at_hand = true;
        PROJ(proj_coordoperation_get_grid_used)
        (p->context, found.best, i, &name, NULL, NULL, NULL, NULL, NULL, &at_hand);
        if (!at_hand)
            snprintf(lack, sizeof lack,
                     "needs the grid %.200s, which is not installed; put it in %.600s", name,
                     PROJ(proj_context_get_user_writable_directory)(p->context, false));
    }
    if (found.best_at_hand)
        snprintf(way_out, sizeof way_out,
                 ". To accept an error of up to %g m, add --datum-accuracy %g",
                 accuracy_of(p, found.best_at_hand), accuracy_of(p, found.best_at_hand));
    return TP_FAIL_INPUT(ctx, "%s: the datum shift from %s to %s %s%s", r->path,
                         PROJ(proj_get_name)(r->datums[0]), PROJ(proj_get_name)(r->datums[1]), lack,
                         way_out);
}

static tp_vec3d median_of(const tp_vec3d *points, size_t count)
{
    double values[SAMPLE], median[3];
    const size_t used = TP_MIN(count, SAMPLE);
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < used; i++)
            values[i] = tp_axisd(points[i * count / used], axis);
        median[axis] = tp_quantile(values, used, 0.5);
    }
    return (tp_vec3d){median[0], median[1], median[2]};
}

static tp_status refuse_point(const tp_reprojection *r, tp_vec3d point, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx,
                         "%s: the point %.12g, %.12g cannot be taken from %s to %s; is its "
                         "coordinate system the right one?",
                         r->path, point.x, point.y, PROJ(proj_get_name)(r->ends[0].horizontal),
                         PROJ(proj_get_name)(r->ends[1].horizontal));
}

/* A local grid is often given with the ellipsoid of its datum, and without the datum's name. */
static bool share_an_ellipsoid_alone(tp_reprojection *r)
{
    tp_proj *p = &r->proj;
    bool unnamed = false;
    double major[2], minor[2];
    for (size_t end = 0; end < 2; end++) {
        const PJ *datum = TP_PROJ(p, proj_crs_get_datum_forced, r->datums[end]);
        const PJ *ellipsoid = TP_PROJ(p, proj_get_ellipsoid, r->datums[end]);
        if (!datum || !ellipsoid ||
            !PROJ(proj_ellipsoid_get_parameters)(p->context, ellipsoid, &major[end], &minor[end],
                                                 NULL, NULL))
            return false;
        unnamed |= strncasecmp(PROJ(proj_get_name)(datum), "unknown", strlen("unknown")) == 0;
    }
    return unnamed && fabs(major[0] - major[1]) + fabs(minor[0] - minor[1]) < 1e-3;
}

static tp_status choose_shift(tp_reprojection *r, tp_vec3d middle, tp_context *ctx)
{
    tp_proj *p = &r->proj;
    PJ *to_degrees = tp_proj_to_degrees(p, r->ends[0].horizontal);
    PJ_COORD place = PROJ(proj_coord)(middle.x, middle.y, middle.z, HUGE_VAL);
    place =
        to_degrees ? PROJ(proj_trans)(to_degrees, PJ_FWD, place) : PROJ(proj_coord)(NAN, NAN, 0, 0);
    if (!(fabs(place.xy.y) <= 90 && fabs(place.xy.x) <= 360))
        return refuse_point(r, middle, ctx);
    place.xy.x += tp_proj_prime_meridian(p, r->ends[0].horizontal);
    candidates found = find_shifts(p, r->datums[0], r->datums[1], place);
    if ((!found.best || ignores_datums(p, found.best)) && (r->ends[0].bound || r->ends[1].bound))
        found = find_shifts(p, with_own_shift(r, 0), with_own_shift(r, 1), place);
    const PJ *shift = found.best_at_hand;
    const bool assumed = r->assumes_one_datum = shift && shift == found.best &&
                                                ignores_datums(p, shift) && !r->shifts_heights &&
                                                share_an_ellipsoid_alone(r);
    if (!shift ||
        (!assumed && accuracy_of(p, shift) > r->accepted_m &&
         (ignores_datums(p, shift) || accuracy_of(p, shift) > accuracy_of(p, found.best))))
        return refuse_shift(r, found, ctx);
    const double accuracy_m = assumed ? 0 : accuracy_of(p, shift);
    r->shift.accuracy_m = accuracy_m == UNKNOWN_ACCURACY_M ? NAN : accuracy_m;
    if (accuracy_m != 0)
        snprintf(r->shift.name, sizeof r->shift.name, "%s", PROJ(proj_get_name)(shift));
    r->steps[SHIFT] = TP_PROJ(p, proj_normalize_for_visualization, shift);
    r->chosen = r->steps[SHIFT] != NULL;
    return r->chosen ? TP_OK : refuse_shift(r, (candidates){0}, ctx);
}

static tp_vec3d transform(const tp_reprojection *r, tp_vec3d point)
{
    const double z = point.z * r->z_before;
    PJ_COORD at = {{point.x, point.y, r->shifts_heights ? z : 0, HUGE_VAL}};
    for (size_t step = 0; step < STEPS && isfinite(at.xyz.x); step++)
        at = r->take_step(r->steps[step], PJ_FWD, at);
    return (tp_vec3d){at.xyz.x, at.xyz.y, (r->shifts_heights ? at.xyz.z : z) * r->z_after};
}

tp_status tp_reprojection_prepare(tp_reprojection *r, const tp_vec3d *points, size_t count,
                                  tp_context *ctx)
{
    return count && !r->chosen ? choose_shift(r, median_of(points, count), ctx) : TP_OK;
}

tp_status tp_reproject(tp_reprojection *r, tp_vec3d *points, size_t count, tp_context *ctx)
{
    for (size_t i = 0; i < count; i++) {
        const tp_vec3d moved = transform(r, points[i]);
        if (!isfinite(moved.x + moved.y + moved.z))
            return refuse_point(r, points[i], ctx);
        points[i] = moved;
    }
    return TP_OK;
}

/* Near enough for a direction. */
static tp_vec3d metres_at(tp_vec3d metres, tp_vec3d point)
{
    const double degree_m = 111320, latitude = point.y / TP_DEGREES, e2 = 0.00669438;
    const double w2 = 1 - e2 * sin(latitude) * sin(latitude);
    return metres.x != 0 ? metres
                         : (tp_vec3d){degree_m * cos(latitude) / sqrt(w2),
                                      degree_m * (1 - e2) / (w2 * sqrt(w2)), metres.z};
}

tp_vec3d tp_reproject_direction(tp_reprojection *r, tp_vec3d point, tp_vec3d direction)
{
    const double length = tp_lengthd(direction);
    if (!r->chosen || !isnormal(length))
        return direction;
    const tp_vec3d from = metres_at(r->metres[0], point), step = tp_scaled(direction, 1 / length);
    const tp_vec3d here = transform(r, point), to = metres_at(r->metres[1], here);
    const tp_vec3d d = tp_subd(
        transform(r, tp_addd(point, (tp_vec3d){step.x / from.x, step.y / from.y, step.z / from.z})),
        here);
    const tp_vec3d turned = {d.x * to.x, d.y * to.y, d.z * to.z};
    return isnormal(tp_lengthd(turned)) ? tp_scaled(turned, length / tp_lengthd(turned))
                                        : direction;
}

tp_datum_shift tp_reprojection_report(const tp_reprojection *r, tp_context *ctx)
{
    if (r->assumes_one_datum)
        tp_warn(ctx,
                "%s: one system names an ellipsoid and no datum, so both are taken to have the "
                "same datum",
                r->path);
    if (r->shift.name[0] && isnan(r->shift.accuracy_m))
        tp_warn(ctx, "%s: the datum shift '%s' has no stated accuracy", r->path, r->shift.name);
    else if (r->shift.accuracy_m >= NOTABLE_M)
        tp_warn(ctx, "%s: the datum shift '%s' is good to about %g m", r->path, r->shift.name,
                r->shift.accuracy_m);
    return r->shift;
}

void tp_reprojection_free(tp_reprojection *r)
{
    if (r)
        tp_proj_close(&r->proj);
    free(r);
}
