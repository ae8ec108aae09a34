/* Large floors under one roof, crossed by a grid of aisles: a car park, a hall, and corridors. They
 * differ in what stands on the plots between the aisles. */
#include "datasets/simulator/scenery.h"

typedef struct {
    int columns, rows;                /* of plots */
    double pitch_x, pitch_y, aisle_m; /* from aisle to aisle, and an aisle's width */
    double height_m;
    tp_solid_shape pillar;
    double pillar_x, pillar_y; /* its half sides */
} deck;

/* A plot's site is at its corner. */
typedef void plot_builder(tp_simulated_site site, const deck *d, double length_m, double depth_m);

static void add_pillar(tp_simulated_site site, const deck *d, double x, double y)
{
    tp_site_solid(site, d->pillar,
                  (tp_cuboid){x - d->pillar_x, x + d->pillar_x, y - d->pillar_y, y + d->pillar_y, 0,
                              d->height_m},
                  1, 1);
}

/* With piers, cabinets, boards and things left against it. The wall runs along x, and faces -y. */
static void dress_wall(tp_simulated_site site, double length_m, double height_m, double gap_m)
{
    double x = tp_site_draw(site, 0.5, gap_m);
    while (x < length_m - 0.8) {
        const double half_m = tp_site_draw(site, 0.15, 0.7), out_m = tp_site_draw(site, 0.05, 0.4),
                     bottom = tp_site_chance(site, 0.5) ? 0 : tp_site_draw(site, 0.7, 1.5);
        if (tp_site_chance(site, 0.25))
            tp_build_prop(tp_site_at(site, x, -0.3, 0, 0), TP_PROP_CLUTTER);
        else if (bottom == 0 && tp_site_chance(site, 0.5))
            tp_site_box(site, x - half_m / 2, x + half_m / 2, -out_m, 0, 0, height_m);
        else
            tp_site_box(site, x - half_m, x + half_m, -out_m, 0, bottom,
                        bottom + tp_site_draw(site, 0.5, 1.5));
        x += tp_site_draw(site, 1, 2 * gap_m);
    }
}

/* Side `k` of a rectangle at the site, as a site whose x runs along it with the inside to +y. */
static tp_simulated_site side_of(double *length_m, tp_simulated_site site, int k, double width_m,
                                 double depth_m)
{
    *length_m = k % 2 ? depth_m : width_m;
    return tp_site_at(site, k == 1 || k == 2 ? width_m : 0, k >= 2 ? depth_m : 0, 0, k * M_PI / 2);
}

/* Stairs, lifts or rooms behind closed walls. */
static void add_core(tp_simulated_site site, const deck *d, double width_m, double depth_m)
{
    tp_site_box(site, 0, width_m, 0, depth_m, 0, d->height_m);
    for (int k = 0; k < 4; k++) {
        double length_m;
        const tp_simulated_site wall = side_of(&length_m, site, k, width_m, depth_m);
        dress_wall(wall, length_m, d->height_m, 3);
    }
}

static void add_roof(tp_simulated_site site, const deck *d, double width_m, double depth_m)
{
    const double top = d->height_m, bay_m = tp_site_draw(site, 3, 9),
                 beam_m = tp_site_chance(site, 0.6) ? top * tp_site_draw(site, 0.05, 0.14) : 0;
    tp_site_box(site, 0, width_m, 0, depth_m, top, top + 0.3);
    for (int i = 1; i < (int)(width_m / bay_m); i++)
        tp_site_box(site, i * bay_m, i * bay_m + 0.4, 0, depth_m, top - beam_m, top);
    for (int i = (int)(width_m * depth_m / 250); i > 0; i--) { /* ducts, pipes, trays and signs */
        const double x = tp_site_draw(site, 0, width_m), y = tp_site_draw(site, 0, depth_m),
                     length_m = tp_site_draw(site, 1, 25), half_m = tp_site_draw(site, 0.04, 0.2);
        const tp_simulated_site at =
            tp_site_at(site, x, y, top - beam_m - half_m, tp_site_count(site, 0, 3) * M_PI / 2);
        if (tp_site_chance(site, 0.5))
            tp_site_rod(at, (tp_vec3d){0, 0, 0}, (tp_vec3d){length_m, 0, 0}, half_m, 1);
        else
            tp_site_box(at, 0, length_m, -2 * half_m, 2 * half_m, -half_m, half_m);
    }
}

static void build_deck(tp_simulated_site site, deck d, double size_m, plot_builder *build_plot)
{
    d.columns = (int)fmax((size_m - d.aisle_m) / d.pitch_x, 1);
    d.rows = (int)fmax((size_m - d.aisle_m) / d.pitch_y, 1);
    d.pillar = tp_site_chance(site, 0.35) ? TP_SOLID_CONE : TP_SOLID_BOX;
    d.pillar_x = tp_site_draw(site, 0.15, 0.45);
    d.pillar_y = d.pillar_x * (d.pillar == TP_SOLID_BOX ? tp_site_draw(site, 0.7, 1.8) : 1);
    const double width_m = d.columns * d.pitch_x + d.aisle_m,
                 depth_m = d.rows * d.pitch_y + d.aisle_m, half_m = d.aisle_m / 2;
    site = tp_site_at(site, -width_m / 2, -depth_m / 2, 0, 0);
    site.classification = TP_CLASS_GROUND;
    tp_site_box(site, -size_m / 2, width_m + size_m / 2, -size_m / 2, depth_m + size_m / 2, -1, 0);
    site.classification = TP_CLASS_BUILDING;
    add_roof(site, &d, width_m, depth_m);
    for (int k = 0; k < 4; k++) {
        double length_m;
        const tp_simulated_site wall = side_of(&length_m, site, k, width_m, depth_m);
        tp_site_box(wall, -0.3, length_m, -0.3, 0, 0, d.height_m);
        dress_wall(tp_site_at(wall, length_m, 0, 0, M_PI), length_m, d.height_m, 4);
    }
    for (int i = 0; i < (d.rows + 1) * (d.columns + 1); i++) {
        const int column = i % (d.columns + 1), row = i / (d.columns + 1);
        const double x = half_m - width_m / 2, y = half_m - depth_m / 2;
        const tp_vec3d here = {x + column * d.pitch_x, y + row * d.pitch_y, 0},
                       east = {x + (column + 1) * d.pitch_x, here.y, 0},
                       north = {here.x, y + (row + 1) * d.pitch_y, 0};
        if (column == d.columns / 2 && row == d.rows / 2)
            site.world->first_way = site.world->way_count;
        if (column < d.columns)
            tp_world_add_way(site.world, (tp_way){here, east, half_m, false});
        if (row < d.rows)
            tp_world_add_way(site.world, (tp_way){here, north, half_m, false});
        if (column < d.columns && row < d.rows)
            build_plot(
                tp_site_at(site, d.aisle_m + column * d.pitch_x, d.aisle_m + row * d.pitch_y, 0, 0),
                &d, d.pitch_x - d.aisle_m, d.pitch_y - d.aisle_m);
    }
}

/* Two rows of bays back to back, with a pillar at every second or third. */
static void add_bays(tp_simulated_site site, const deck *d, double length_m, double depth_m)
{
    const int bays = (int)(length_m / 2.5), span = 2 + bays % 2;
    const double bay_m = length_m / bays, occupancy = tp_site_draw(site, 0, 0.7);
    const int closed = tp_site_chance(site, 0.3) ? span : 0;
    if (closed)
        add_core(site, d, closed * bay_m, depth_m * tp_site_draw(site, 0.4, 1));
    if (tp_site_chance(site, 0.25))
        tp_site_box(site, 0, length_m * tp_site_draw(site, 0.3, 1), depth_m / 2 - 0.1,
                    depth_m / 2 + 0.1, 0, tp_site_chance(site, 0.5) ? 1 : d->height_m);
    for (int i = closed; i <= bays; i++)
        for (int side = 0; side < 2; side++) {
            if (i % span == 0)
                add_pillar(site, d, i * bay_m, side ? depth_m - 1 : 1);
            if (i < bays)
                tp_build_parked(tp_site_at(site, (i + 0.5) * bay_m, depth_m * (side ? 0.75 : 0.25),
                                           0, side ? M_PI / 2 : -M_PI / 2),
                                occupancy);
        }
}

void tp_build_car_park(tp_simulated_site site, double size_m)
{
    deck d = {.aisle_m = tp_site_draw(site, 5.5, 7)};
    d.pitch_x = d.aisle_m + tp_site_draw(site, 14, 26);
    d.pitch_y = d.aisle_m + tp_site_draw(site, 9.6, 10.6);
    d.height_m = tp_site_draw(site, 2.6, 3.8);
    build_deck(site, d, size_m, add_bays);
}

/* Shelves with goods on them. */
static void add_rack(tp_simulated_site site, double length_m, double height_m)
{
    const int bays = (int)ceil(length_m / 2.7), levels = (int)(height_m / 1.4);
    const double bay_m = length_m / bays;
    for (int bay = 0; bay <= bays; bay++) {
        tp_site_box(site, bay * bay_m - 0.05, bay * bay_m + 0.05, 0, 1.1, 0, height_m);
        for (int level = 0; bay < bays && level < levels; level++) {
            const double x = bay * bay_m + tp_site_draw(site, 0.1, 1), z = 1.4 * level + 0.15,
                         width_m = tp_site_draw(site, -0.5, bay_m - 1);
            tp_site_box(site, bay * bay_m, (bay + 1) * bay_m, 0, 1.1, z - 0.1, z);
            tp_site_box(site, x, x + width_m, 0.05, 1, z, z + tp_site_draw(site, 0.4, 1.1));
        }
    }
}

static void add_hall_plot(tp_simulated_site site, const deck *d, double length_m, double depth_m)
{
    static const tp_prop_kind LOOSE[] = {TP_PROP_OPEN_AIR, TP_PROP_TABLE, TP_PROP_FURNITURE,
                                         TP_PROP_CLUTTER, TP_PROP_KERBSIDE};
    add_pillar(site, d, 0.6, 0.6);
    add_pillar(site, d, length_m - 0.6, 0.6);
    const double use = tp_site_draw(site, 0, 1), width_m = length_m * tp_site_draw(site, 0.4, 1);
    if (use < 0.2) {
        add_core(tp_site_at(site, 0, 1.5, 0, 0), d, width_m, depth_m - 1.5);
    } else if (use < 0.4) {
        for (int row = 0; row < (int)(depth_m / 3); row++)
            add_rack(tp_site_at(site, 0, 1.5 + 3 * row, 0, 0), width_m, fmin(d->height_m - 1, 6));
    } else if (use < 0.55) { /* a gallery, and its stairs */
        tp_site_box(site, 4.5, length_m, 0, depth_m, 2.8, 3);
        tp_site_box(site, 4.5, length_m, 0, 0.06, 3, 4);
        for (int step = 0; step < 15; step++)
            tp_site_box(site, 0.3 * step, 0.3 * (step + 1), 2, 3.5, 0.2 * step - 0.2,
                        0.2 * (step + 1));
    }
    for (int i = use < 0.4 ? 0 : tp_site_count(site, 0, 10); i > 0; i--) {
        const double x = tp_site_draw(site, 2, length_m - 2),
                     y = tp_site_draw(site, 2, depth_m - 2);
        const tp_simulated_site at =
            tp_site_at(site, x, y, 0, tp_site_count(site, 0, 3) * M_PI / 2);
        tp_build_prop(at, LOOSE[tp_site_count(site, 0, (int)TP_COUNT(LOOSE) - 1)]);
    }
}

void tp_build_hall(tp_simulated_site site, double size_m)
{
    deck d = {.aisle_m = tp_site_draw(site, 3, 6)};
    d.pitch_x = d.aisle_m + tp_site_draw(site, 7, 13);
    d.pitch_y = d.aisle_m + tp_site_draw(site, 5, 10);
    d.height_m = tp_site_draw(site, 4.5, 12);
    build_deck(site, d, size_m, add_hall_plot);
}

/* Closed rooms of unequal size, which leave alcoves along the corridors. */
static void add_closed_rooms(tp_simulated_site site, const deck *d, double length_m, double depth_m)
{
    const int rooms = tp_site_count(site, 2, 4);
    for (int i = 0; i < rooms; i++) {
        const double front = fmax(tp_site_draw(site, -2, 1.5), 0),
                     back = fmax(tp_site_draw(site, -2, 1.5), 0);
        const tp_simulated_site at = tp_site_at(site, i * length_m / rooms, front, 0, 0);
        add_core(at, d, length_m / rooms, depth_m - front - back);
        if (front > 0.8)
            tp_build_prop(tp_site_at(at, length_m / rooms / 2, -0.45, 0, 0), TP_PROP_FURNITURE);
    }
}

void tp_build_corridors(tp_simulated_site site, double size_m)
{
    deck d = {.aisle_m = tp_site_draw(site, 2, 3.6)};
    d.pitch_x = d.aisle_m + tp_site_draw(site, 10, 22);
    d.pitch_y = d.aisle_m + tp_site_draw(site, 6, 10);
    d.height_m = tp_site_draw(site, 2.6, 3.6);
    build_deck(site, d, size_m, add_closed_rooms);
}
