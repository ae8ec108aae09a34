/* A building is a glass core behind four skins of piers and spandrels, whose gaps are its windows
 * and doors, under a roof. A façade's site has x along it and y into the building. */
#include "datasets/simulator/scenery.h"

enum { MOST_BAYS = 32 };
static const double footing_m = -4; /* deep enough for any slope */

typedef struct {
    int storeys;
    double ground_storey_m, storey_m, height_m;
    double bay_m, unevenness, window_share, sill_m, lintel_m, recess_m;
    double pilaster_m, band_m, ledge_m, balcony_m; /* how far each stands out; often 0 */
    bool shops, open_balconies;
} style;

static double sometimes(tp_simulated_site site, double probability, double low, double high)
{
    return tp_site_chance(site, probability) ? tp_site_draw(site, low, high) : 0;
}

static style draw_style(tp_simulated_site site, int storeys)
{
    style s = {.storeys = storeys, .storey_m = tp_site_draw(site, 2.7, 3.7)};
    s.shops = tp_site_chance(site, storeys > 2 ? 0.4 : 0.1);
    s.ground_storey_m = s.storey_m + tp_site_draw(site, 0.1, s.shops ? 1.3 : 0.6);
    s.height_m = s.ground_storey_m + (storeys - 1) * s.storey_m + 0.3;
    s.bay_m = tp_site_draw(site, 1.9, 4.2);
    s.unevenness = sometimes(site, 0.5, 0.1, 0.35);
    s.window_share = tp_site_chance(site, 0.15) ? 0.92 : tp_site_draw(site, 0.3, 0.7);
    s.sill_m = tp_site_draw(site, 0.4, 1.1);
    s.lintel_m = tp_site_draw(site, 0.3, 0.75);
    s.recess_m = tp_site_draw(site, 0.1, 0.42);
    s.pilaster_m = sometimes(site, 0.25, 0.08, 0.45);
    s.band_m = sometimes(site, 0.35, 0.06, 0.3);
    s.ledge_m = sometimes(site, 0.4, 0.06, 0.16);
    s.balcony_m = sometimes(site, 0.4, 0.7, 1.6);
    s.open_balconies = tp_site_chance(site, 0.5);
    return s;
}

static void add_balcony(tp_simulated_site site, const style *s, double x0, double x1, double z)
{
    double front = -s->balcony_m, rail = z + (s->open_balconies ? 0.94 : 0);
    tp_site_box(site, x0, x1, front, 0, z - 0.16, z);
    tp_site_box(site, x0, x1, front, front + 0.06, rail, z + 1);
    tp_site_box(site, x0, x0 + 0.06, front, 0, rail, z + 1);
    tp_site_box(site, x1 - 0.06, x1, front, 0, rail, z + 1);
    for (int i = 0; s->open_balconies && i < 5; i++) {
        double x = x0 + i * (x1 - x0 - 0.04) / 4;
        tp_site_box(site, x, x + 0.04, front, front + 0.04, z, rail);
    }
}

static void add_door(tp_simulated_site site, const style *s, double x0, double x1)
{
    double top = fmin(tp_site_draw(site, 2.2, 2.8), s->ground_storey_m - 0.3);
    tp_site_box(site, x0, x1, s->recess_m - 0.03, s->recess_m, 0, top);
    tp_site_box(site, x0, x1, 0, s->recess_m, top, s->ground_storey_m);
    for (int step = tp_site_count(site, 0, 3); step > 0; step--)
        tp_site_box(site, x0 - 0.2, x1 + 0.2, -0.3 * step, 0, -1.5, 0.17 * (1 - step));
    double canopy_m = sometimes(site, 0.45, 0.5, 1.5);
    if (canopy_m == 0)
        return;
    double pitch_m = sometimes(site, 0.4, 0.3, 0.7);
    tp_site_solid(site, TP_SOLID_BOX,
                  (tp_cuboid){x0 - 0.4, x1 + 0.4, -canopy_m, 0, top + 0.1, top + 0.25 + pitch_m},
                  pitch_m > 0 ? 0 : 1, 1);
    for (int side = 0; side < 2 && canopy_m > 1.1; side++) {
        tp_vec3d foot = {side ? x1 + 0.25 : x0 - 0.25, 0.15 - canopy_m, -1.5};
        tp_site_rod(site, foot, (tp_vec3d){foot.x, foot.y, top + 0.1}, 0.1, 0.9);
    }
}

static void add_ground_window(tp_simulated_site site, const style *s, double x0, double x1)
{
    double top = s->ground_storey_m - s->lintel_m;
    tp_site_box(site, x0, x1, 0, s->recess_m, 0, s->shops ? 0.3 : s->sill_m + 0.1);
    tp_site_box(site, x0, x1, 0, s->recess_m, top, s->ground_storey_m);
    if (s->shops && tp_site_chance(site, 0.35)) {
        double awning_m = tp_site_draw(site, 0.6, 1.6);
        tp_site_solid(site, TP_SOLID_BOX,
                      (tp_cuboid){x0, x1, -awning_m, awning_m, top - 0.3, top + 0.3}, 1, 0);
    } else if (s->shops && tp_site_chance(site, 0.25)) {
        tp_site_box(site, x0 - 0.15, x0 - 0.05, -0.9, -0.1, top - 0.1,
                    top + 0.6); /* a hanging sign */
    }
}

/* The windows above one another from x0 to x1, with what hangs before them. */
static void add_window_column(tp_simulated_site site, const style *s, double x0, double x1,
                              bool is_front)
{
    if (is_front && tp_site_chance(site, 0.07)) {
        double out_m = tp_site_draw(site, 0.5, 1.1), bottom = sometimes(site, 0.6, 2.8, 3.4);
        tp_solid_shape shape = tp_site_chance(site, 0.3) ? TP_SOLID_CONE : TP_SOLID_BOX;
        tp_site_solid(site, shape,
                      (tp_cuboid){x0 - 0.3, x1 + 0.3, -out_m, out_m,
                                  bottom > 0 ? bottom : footing_m, s->height_m - 0.5},
                      1, 1);
        return;
    }
    bool balconies = s->balcony_m > 0 && tp_site_chance(site, is_front ? 0.45 : 0.12);
    if (x1 - x0 > 1.2)
        tp_site_box(site, (x0 + x1) / 2 - 0.04, (x0 + x1) / 2 + 0.04, s->recess_m - 0.06,
                    s->recess_m, s->ground_storey_m, s->height_m);
    for (int storey = 1; storey < s->storeys; storey++) {
        double floor = s->ground_storey_m + (storey - 1) * s->storey_m, sill = floor + s->sill_m;
        if (balconies)
            add_balcony(site, s, x0 - 0.3, x1 + 0.3, floor);
        else if (is_front && s->ledge_m > 0)
            tp_site_box(site, x0 - 0.08, x1 + 0.08, -s->ledge_m, 0, sill - 0.1, sill);
        if (tp_site_chance(site, 0.12)) /* a blind is down */
            tp_site_box(site, x0, x1, 0.05, 0.08, sill + tp_site_draw(site, 0, 0.8),
                        floor + s->storey_m);
        else if (tp_site_chance(site, 0.025)) /* an air conditioner */
            tp_site_box(site, x0, x0 + 0.8, -0.35, 0, sill - 0.65, sill - 0.1);
    }
}

static void add_spandrels(tp_simulated_site site, const style *s, double width_m)
{
    tp_site_box(site, 0, width_m, -s->ledge_m, s->recess_m, footing_m, 0.02);
    for (int storey = 1; storey <= s->storeys; storey++) {
        double floor = s->ground_storey_m + (storey - 1) * s->storey_m;
        tp_site_box(site, 0, width_m, 0, s->recess_m, storey == 1 ? floor : floor - s->lintel_m,
                    fmin(floor + s->sill_m, s->height_m));
        if (s->band_m > 0)
            tp_site_box(site, 0, width_m, -s->band_m, 0, floor - 0.1, floor + 0.12);
    }
}

static void add_facade(tp_simulated_site site, const style *s, double width_m, bool is_front)
{
    int bays = (int)fmin(fmax(round((width_m - 1) / s->bay_m), 1), MOST_BAYS);
    int door = is_front || tp_site_chance(site, 0.3) ? tp_site_count(site, 0, bays - 1) : -1;
    double bay_m = (width_m - 1) / bays, start = 0.5, pier = 0, ground_pier = 0;
    add_spandrels(site, s, width_m);
    for (int bay = 0; bay < bays; bay++) {
        double end =
            0.5 +
            bay_m * (bay + 1 + (bay + 1 < bays ? tp_site_draw(site, -1, 1) * s->unevenness : 0));
        double middle = (start + end) / 2, half = (end - start) / 2 * s->window_share;
        bool is_door = bay == door || (is_front && tp_site_chance(site, 0.1));
        double ground_half = s->shops ? 0.42 * (end - start) : is_door ? fmin(half, 0.9) : half;
        if (s->pilaster_m > 0)
            tp_site_box(site, start - 0.2, start + 0.2, -s->pilaster_m, 0, footing_m, s->height_m);
        start = end;
        if (!is_door && tp_site_chance(site, is_front ? 0.06 : 0.25))
            continue;
        tp_site_box(site, pier, middle - half, 0, s->recess_m, s->ground_storey_m, s->height_m);
        tp_site_box(site, ground_pier, middle - ground_half, 0, s->recess_m, 0, s->ground_storey_m);
        pier = middle + half;
        ground_pier = middle + ground_half;
        (is_door ? add_door : add_ground_window)(site, s, middle - ground_half, ground_pier);
        if (s->storeys > 1)
            add_window_column(site, s, middle - half, pier, is_front);
    }
    tp_site_box(site, pier, width_m, 0, s->recess_m, s->ground_storey_m, s->height_m);
    tp_site_box(site, ground_pier, width_m, 0, s->recess_m, 0, s->ground_storey_m);
    if (tp_site_chance(site, 0.5)) /* a drainpipe */
        tp_site_rod(site, (tp_vec3d){0.25, -0.08, -1}, (tp_vec3d){0.25, -0.08, s->height_m}, 0.055,
                    1);
}

/* Both roofs stand on the site. */
static void add_flat_roof(tp_simulated_site site, double width_m, double depth_m)
{
    double eaves_m = sometimes(site, 0.4, 0.15, 0.9), parapet_m = sometimes(site, 0.7, 0.3, 1.1);
    tp_site_box(site, -eaves_m, width_m + eaves_m, -eaves_m, depth_m + eaves_m, -0.25, 0.02);
    for (int side = 0; side < 2; side++) {
        tp_site_box(site, 0, width_m, side * (depth_m - 0.3), side * (depth_m - 0.3) + 0.3, 0,
                    parapet_m);
        tp_site_box(site, side * (width_m - 0.3), side * (width_m - 0.3) + 0.3, 0, depth_m, 0,
                    parapet_m);
    }
    if (tp_site_chance(site, 0.3)) { /* a storey set back */
        double back_m = tp_site_draw(site, 1.2, 3);
        tp_site_box(site, back_m / 2, width_m * tp_site_draw(site, 0.5, 0.95), back_m, depth_m - 1,
                    0, 2.9);
    }
    for (int plant = tp_site_count(site, 0, 4); plant > 0; plant--) {
        double x = tp_site_draw(site, 0.1, 0.7) * width_m,
               y = tp_site_draw(site, 0.2, 0.7) * depth_m;
        double size_m = tp_site_draw(site, 0.06, 0.2) * fmin(width_m, depth_m);
        tp_site_box(site, x, x + 1.4 * size_m, y, y + size_m, 0, tp_site_draw(site, 0.6, 2.4));
    }
}

static void add_pitched_roof(tp_simulated_site site, double width_m, double depth_m)
{
    double eaves_m = tp_site_draw(site, 0.15, 0.7), span_m = fmin(width_m, depth_m);
    double rise_m = fmin(span_m / 2 * tp_site_draw(site, 0.4, 1.2), 6);
    /* The top's share of the width and the depth: gables at the sides, at the front; hips; mansard
     */
    const double tops[][2] = {{1, 0},
                              {1, 0},
                              {width_m > 1.3 * depth_m, width_m <= 1.3 * depth_m},
                              {1 - span_m / width_m, 1 - span_m / depth_m},
                              {1 - 2.5 / width_m, 1 - 2.5 / depth_m}};
    const double *top = tops[tp_site_count(site, 0, (int)TP_COUNT(tops) - 1)];
    double side_m = top[0] == 1 ? 0.02 : eaves_m, front_m = top[1] == 1 ? 0.02 : eaves_m;
    tp_site_solid(site, TP_SOLID_BOX,
                  (tp_cuboid){-side_m, width_m + side_m, -front_m, depth_m + front_m, -0.1, rise_m},
                  top[0], top[1]);
    for (int chimney = tp_site_count(site, 0, 2); chimney > 0; chimney--) {
        double x = tp_site_draw(site, 0.05, 0.85) * width_m,
               y = tp_site_draw(site, 0.3, 0.6) * depth_m;
        tp_site_box(site, x, x + 0.6, y, y + 0.9, 0, rise_m + tp_site_draw(site, 0.3, 1.2));
    }
    int dormers = top[1] < 1 && rise_m > 2.5 ? (int)(sometimes(site, 0.5, 0.15, 0.3) * width_m) : 0;
    for (int i = 0; i < dormers; i++) {
        double x = (i + 1) * width_m / (dormers + 1);
        tp_site_box(site, x - 0.7, x + 0.7, 0.5, depth_m / 2, 0, 1.8);
        tp_site_solid(site, TP_SOLID_BOX,
                      (tp_cuboid){x - 0.85, x + 0.85, 0.35, depth_m / 2, 1.8, 2.4}, 0, 1);
    }
}

/* A roofed walk on columns before the front. */
static void add_colonnade(tp_simulated_site site, const style *s, double width_m)
{
    double radius_m = tp_site_draw(site, 0.12, 0.3), top = s->ground_storey_m;
    tp_solid_shape shape = tp_site_chance(site, 0.5) ? TP_SOLID_CONE : TP_SOLID_BOX;
    int bays = (int)ceil(width_m / s->bay_m);
    tp_site_box(site, 0, width_m, -1.6, 0, top - 0.35, top);
    for (int i = 0; i <= bays; i++) {
        double x = radius_m + i * (width_m - 2 * radius_m) / bays;
        tp_site_solid(
            site, shape,
            (tp_cuboid){x - radius_m, x + radius_m, -1.55, 2 * radius_m - 1.55, -1.5, top}, 1, 1);
    }
}

void tp_build_building(tp_simulated_site site, double width_m, double depth_m, int storeys)
{
    site.classification = TP_CLASS_BUILDING;
    site = tp_site_at(tp_site_on_ground(site, width_m / 2, 0, 0), -width_m / 2, 0,
                      tp_site_draw(site, 0.05, 0.55), 0);
    style s = draw_style(site, storeys);
    tp_simulated_site core = site;
    core.echo_percent = tp_site_count(site, 10, 90);
    tp_site_box(core, s.recess_m, width_m - s.recess_m, s.recess_m, depth_m - s.recess_m, footing_m,
                s.height_m - 0.1);
    for (int side = 0; side < 4; side++) {
        tp_simulated_site face = tp_site_at(site, side == 1 || side == 2 ? width_m : 0,
                                            side >= 2 ? depth_m : 0, 0, side * M_PI / 2);
        double length_m = side % 2 ? depth_m : width_m;
        if (side % 2 && tp_site_chance(site, 0.35))
            tp_site_box(face, 0, length_m, 0, s.recess_m, footing_m, s.height_m);
        else
            add_facade(face, &s, length_m, side == 0);
    }
    if (tp_site_chance(site, 0.08))
        add_colonnade(site, &s, width_m);
    bool pitched = tp_site_chance(site, storeys <= 3 ? 0.75 : storeys <= 5 ? 0.4 : 0.05);
    (pitched ? add_pitched_roof : add_flat_roof)(tp_site_at(site, 0, 0, s.height_m, 0), width_m,
                                                 depth_m);
}
