#include "datasets/crs/checks.h"

#include <geodesic.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "datasets/crs/session.h"
#include "geometry/pose.h"

/* UTM is within 0.1 % in its zone. Web Mercator is nowhere better than 0.67 %. */
static const double NOTABLE_STRETCH = 2e-3, MOST_STRETCH = 5e-3;
/* Nearer to the grid's origin, or further from its area, the label is not that of these numbers. */
static const double LOCAL_REACH_M = 5000, AREA_MARGIN_DEG = 10;
static const double STEP_M = 10;

static bool lies_in_area(tp_proj *p, const PJ *crs, PJ_COORD at)
{
    double west, south, east, north;
    const PJ *listed = tp_proj_from_code(p, tp_proj_identify(p, crs), PJ_CATEGORY_CRS);
    if (!listed ||
        !PROJ(proj_get_area_of_use)(p->context, listed, &west, &south, &east, &north, NULL))
        return true;
    const double longitude = at.xy.x + tp_proj_prime_meridian(p, crs);
    const double width = east - west + (east < west ? 360 : 0) + 2 * AREA_MARGIN_DEG;
    return fmod(longitude - west + AREA_MARGIN_DEG + 720, 360) <= width &&
           at.xy.y > south - AREA_MARGIN_DEG && at.xy.y < north + AREA_MARGIN_DEG;
}

/* Metres on the ellipsoid in a metre of the grid, in the direction where that is furthest from 1.
 */
static double ground_scale(tp_proj *p, const PJ *crs, tp_vec3d point, double unit_m)
{
    PJ *to_degrees = tp_proj_to_degrees(p, crs);
    const PJ *ellipsoid = TP_PROJ(p, proj_get_ellipsoid, crs);
    double major, minor, worst = 1;
    if (!to_degrees || !ellipsoid ||
        !PROJ(proj_ellipsoid_get_parameters)(p->context, ellipsoid, &major, &minor, NULL, NULL))
        return 1;
    struct geod_geodesic earth;
    PROJ(geod_init)(&earth, major, 1 - minor / major);
    const PJ_COORD at =
        PROJ(proj_trans)(to_degrees, PJ_FWD, PROJ(proj_coord)(point.x, point.y, 0, HUGE_VAL));
    for (int k = 0; k < 8 && isfinite(at.xy.x); k++) {
        const double step = STEP_M / unit_m, angle = k * M_PI / 8;
        const PJ_COORD to =
            PROJ(proj_trans)(to_degrees, PJ_FWD,
                             PROJ(proj_coord)(point.x + step * cos(angle),
                                              point.y + step * sin(angle), 0, HUGE_VAL));
        double length_m = STEP_M;
        if (isfinite(to.xy.x))
            PROJ(geod_inverse)(&earth, at.xy.y, at.xy.x, to.xy.y, to.xy.x, &length_m, NULL, NULL);
        worst = fabs(length_m / STEP_M - 1) > fabs(worst - 1) ? length_m / STEP_M : worst;
    }
    return fabs(worst - 1) < NOTABLE_STRETCH || lies_in_area(p, crs, at) ? worst : 1;
}

tp_status tp_check_ground_scale(const tp_coordinate_system *system, tp_vec3d point,
                                const char *path, tp_context *ctx)
{
    const double unit_m = system->unit.metres;
    if (!system->crs || !(hypot(point.x, point.y) * unit_m > LOCAL_REACH_M))
        return TP_OK;
    tp_proj p;
    tp_proj_open(&p);
    const PJ *crs = tp_proj_resolve(&p, system).horizontal;
    const double scale = PROJ(proj_get_type)(crs) == PJ_TYPE_PROJECTED_CRS
                             ? ground_scale(&p, crs, point, unit_m)
                             : 1;
    tp_proj_close(&p);
    if (fabs(scale - 1) < NOTABLE_STRETCH)
        return TP_OK;
    char finding[TP_MESSAGE_SIZE];
    snprintf(finding, sizeof finding,
             "%.1200s: the scale of %s is off here: one of its metres is %.4f m on the ground. "
             "Reproject it to a local grid with `convert --to-crs`",
             path, tp_system_name(system).text, scale);
    if (fabs(scale - 1) > MOST_STRETCH)
        return TP_FAIL_INPUT(ctx, "%s", finding);
    tp_warn(ctx, "%s", finding);
    return TP_OK;
}

static bool are_equivalent(tp_proj *p, const PJ *a, const PJ *b)
{
    return a && b && PROJ(proj_is_equivalent_to_with_ctx)(p->context, a, b, PJ_COMP_EQUIVALENT);
}

/* A datum that PROJ cannot find may be a known one under another name. */
static tp_system_agreement compare_datums(tp_proj *p, const PJ *a, const PJ *b)
{
    if (are_equivalent(p, TP_PROJ(p, proj_crs_get_datum_forced, a),
                       TP_PROJ(p, proj_crs_get_datum_forced, b)))
        return TP_SYSTEMS_ALIKE;
    const PJ *listed[] = {tp_proj_from_code(p, tp_proj_identify(p, a), PJ_CATEGORY_CRS),
                          tp_proj_from_code(p, tp_proj_identify(p, b), PJ_CATEGORY_CRS)};
    if (!listed[0] || !listed[1])
        return TP_SYSTEMS_IN_DOUBT;
    return are_equivalent(p, TP_PROJ(p, proj_crs_get_datum_forced, listed[0]),
                          TP_PROJ(p, proj_crs_get_datum_forced, listed[1]))
               ? TP_SYSTEMS_ALIKE
               : TP_SYSTEMS_UNLIKE;
}

static tp_system_agreement compare_horizontal(tp_proj *p, const PJ *a, const PJ *b)
{
    if (!tp_proj_is_on_earth(p, a) || !tp_proj_is_on_earth(p, b))
        return TP_SYSTEMS_ALIKE;
    if (PROJ(proj_get_type)(a) != PROJ(proj_get_type)(b))
        return TP_SYSTEMS_UNLIKE;
    const bool same_projection = PROJ(proj_get_type)(a) != PJ_TYPE_PROJECTED_CRS ||
                                 are_equivalent(p, TP_PROJ(p, proj_crs_get_coordoperation, a),
                                                TP_PROJ(p, proj_crs_get_coordoperation, b));
    if (!same_projection) { /* unless one has rounded the other's parameters */
        const unsigned code = tp_proj_identify(p, a);
        const char *ids[] = {PROJ(proj_get_id_code)(a, 0), PROJ(proj_get_id_code)(b, 0)};
        return code && code == tp_proj_identify(p, b)            ? TP_SYSTEMS_ALIKE
               : ids[0] && ids[1] && strcmp(ids[0], ids[1]) == 0 ? TP_SYSTEMS_IN_DOUBT
                                                                 : TP_SYSTEMS_UNLIKE;
    }
    return compare_datums(p, TP_PROJ(p, proj_crs_get_geodetic_crs, a),
                          TP_PROJ(p, proj_crs_get_geodetic_crs, b));
}

static bool same_text(const char *a, const char *b)
{
    return a == b || (a && b && strcmp(a, b) == 0);
}

tp_system_agreement tp_compare_systems(const tp_coordinate_system *a, const tp_coordinate_system *b)
{
    if (!a->crs || !b->crs ||
        (same_text(a->crs, b->crs) && same_text(a->vertical_crs, b->vertical_crs)))
        return TP_SYSTEMS_ALIKE;
    tp_proj p;
    tp_proj_open(&p);
    const tp_crs_parts first = tp_proj_resolve(&p, a), second = tp_proj_resolve(&p, b);
    tp_system_agreement agreement =
        first.horizontal && second.horizontal
            ? compare_horizontal(&p, first.horizontal, second.horizontal)
            : TP_SYSTEMS_IN_DOUBT;
    if (tp_proj_is_on_earth(&p, first.vertical) && tp_proj_is_on_earth(&p, second.vertical)) {
        const tp_system_agreement heights = compare_datums(&p, first.vertical, second.vertical);
        agreement = TP_MAX(agreement, heights);
    }
    tp_proj_close(&p);
    return agreement;
}

tp_status tp_join_frame(tp_common_frame *frame, const tp_coordinate_system *system,
                        const char *path, tp_arena *arena, tp_context *ctx)
{
    if (!frame->path && !frame->system.unit.name[0])
        frame->system = tp_system_copy(system, arena);
    if (!system->crs || (same_text(system->crs, frame->last_crs) &&
                         same_text(system->vertical_crs, frame->last_vertical_crs)))
        return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    tp_proj p;
    tp_proj_open(&p);
    const tp_crs_parts parts = tp_proj_resolve(&p, system);
    const bool geocentric = PROJ(proj_get_type)(parts.horizontal) == PJ_TYPE_GEOCENTRIC_CRS;
    const bool local = parts.horizontal && !tp_proj_is_on_earth(&p, parts.horizontal);
    const bool has_heights = tp_proj_is_on_earth(&p, parts.vertical);
    const bool heights_are_new =
        has_heights && !tp_proj_is_on_earth(&p, tp_proj_resolve(&p, &frame->system).vertical);
    tp_proj_close(&p);
    if (geocentric)
        return TP_FAIL_INPUT(ctx,
                             "%s: its coordinate system, %s, is geocentric, so z is not a height; "
                             "project it to a grid with `convert --to-crs`",
                             path, tp_system_name(system).text);
    const tp_system_agreement agreement =
        frame->path ? tp_compare_systems(&frame->system, system) : TP_SYSTEMS_ALIKE;
    if (agreement == TP_SYSTEMS_UNLIKE)
        return TP_FAIL_INPUT(ctx,
                             "%s: its coordinate system is %s, but that of %s is %s; bring them "
                             "into one with `convert --to-crs`",
                             path, tp_system_name(system).text, frame->path,
                             tp_system_name(&frame->system).text);
    if (agreement == TP_SYSTEMS_IN_DOUBT)
        tp_warn(ctx, "%s: its coordinate system is not worded as that of %s, which is kept", path,
                frame->path);
    const tp_coordinate_system copy = tp_system_copy(system, arena);
    frame->last_crs = copy.crs, frame->last_vertical_crs = copy.vertical_crs;
    if (!local && (!frame->path || (heights_are_new && agreement == TP_SYSTEMS_ALIKE)))
        frame->system = copy, frame->path = path;
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}
