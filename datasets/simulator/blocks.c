/* What stands between four kerbs. A side's site has x along its kerb and y into the block. */
#include "datasets/simulator/scenery.h"

enum { MOST_PLOTS = 96 };

typedef struct {
    const tp_quad *outline;
    struct {
        tp_pose T_plot_world;
        double width_m, depth_m;
    } plots[MOST_PLOTS]; /* what is built on, and so not planted */
    size_t plot_count;
    uint64_t species; /* the first of the few that grow here */
} block;

tp_vec3d tp_quad_point(const tp_quad *quad, double u, double v)
{
    const tp_vec3d *c = quad->corners;
    return tp_addd(tp_scaled(tp_addd(tp_scaled(c[0], 1 - u), tp_scaled(c[1], u)), 1 - v),
                   tp_scaled(tp_addd(tp_scaled(c[3], 1 - u), tp_scaled(c[2], u)), v));
}

static tp_vec3d side_of(const block *b, size_t side)
{
    return tp_subd(b->outline->corners[(side + 1) % 4], b->outline->corners[side]);
}

static double area_m2(const block *b)
{
    return (tp_crossd(side_of(b, 0), side_of(b, 1)).z + tp_crossd(side_of(b, 2), side_of(b, 3)).z) /
           2;
}

/* How far (x, y) of the site lies inside the nearest kerb. */
static double inset_m(const block *b, tp_simulated_site site, double x, double y)
{
    tp_vec3d point = tp_pose_apply(&site.T_world_site, (tp_vec3d){x, y, 0});
    double least = INFINITY;
    for (size_t side = 0; side < 4; side++) {
        tp_vec3d along = side_of(b, side);
        least = fmin(least, tp_crossd(along, tp_subd(point, b->outline->corners[side])).z /
                                tp_lengthd(along));
    }
    return least;
}

/* Whether a circle about the site is clear of kerbs and plots. */
static bool is_free(const block *b, tp_simulated_site site, double radius_m)
{
    for (size_t i = 0; i < b->plot_count; i++) {
        tp_vec3d p = tp_pose_apply(&b->plots[i].T_plot_world, site.T_world_site.t);
        if (p.x > -radius_m && p.x < b->plots[i].width_m + radius_m && p.y > -radius_m &&
            p.y < b->plots[i].depth_m + radius_m)
            return false;
    }
    return inset_m(b, site, 0, 0) >= radius_m;
}

/* Takes the rectangle if it is well inside the kerbs. Plots may overlap: wings of one building. */
static bool claim_plot(block *b, tp_simulated_site site, double width_m, double depth_m)
{
    for (int corner = 0; corner < 4; corner++)
        if (inset_m(b, site, corner & 1 ? width_m : 0, corner & 2 ? depth_m : 0) < 1.9)
            return false;
    if (b->plot_count == MOST_PLOTS)
        return false;
    b->plots[b->plot_count].T_plot_world = tp_pose_inverse(site.T_world_site);
    b->plots[b->plot_count].width_m = width_m;
    b->plots[b->plot_count++].depth_m = depth_m;
    return true;
}

/* Any place in the block, with any heading. */
static tp_simulated_site anywhere(const block *b, tp_simulated_site site)
{
    double u = tp_site_draw(site, 0, 1), v = tp_site_draw(site, 0, 1);
    tp_vec3d place = tp_quad_point(b->outline, u, v);
    site.T_world_site = tp_pose_identity();
    return tp_site_on_ground(site, place.x, place.y, tp_site_draw(site, 0, 2 * M_PI));
}

static tp_simulated_site side_site(const block *b, tp_simulated_site site, size_t side)
{
    return tp_site_along(site, b->outline->corners[side], b->outline->corners[(side + 1) % 4]);
}

/* How many of each thing are tried on 1,000 m². */
typedef struct {
    double trees, bushes, props, people;
} planting;

static int tries(const block *b, tp_simulated_site site, double per_1000_m2)
{
    return (int)(area_m2(b) / 1000 * per_1000_m2 * tp_site_draw(site, 0.4, 1.6));
}

static void scatter(const block *b, tp_simulated_site site, planting density)
{
    for (int i = tries(b, site, density.trees); i > 0; i--) {
        tp_simulated_site place = anywhere(b, site);
        uint64_t species = b->species + (uint64_t)tp_site_count(site, 0, 4);
        if (is_free(b, place, 2.5))
            tp_build_tree(place, species, 4 + 15 * pow(tp_site_draw(site, 0, 1), 1.5));
    }
    for (int i = tries(b, site, density.bushes); i > 0; i--) {
        tp_simulated_site place = anywhere(b, site);
        for (int group = tp_site_count(site, 1, 3); group > 0; group--) {
            double radius_m = tp_site_draw(site, 0.4, 1.9);
            place = tp_site_on_ground(place, radius_m, 0, tp_site_draw(site, -1, 1));
            if (is_free(b, place, radius_m))
                tp_build_bush(place, radius_m);
        }
    }
    for (int i = tries(b, site, density.props); i > 0; i--) {
        tp_simulated_site place = anywhere(b, site);
        if (is_free(b, place, 2.2))
            tp_build_prop(place, tp_site_chance(site, 0.7) ? TP_PROP_OPEN_AIR : TP_PROP_KERBSIDE);
    }
    for (int i = tries(b, tp_site_moving(site), density.people); i > 0; i--) {
        tp_simulated_site place = anywhere(b, tp_site_moving(site));
        if (is_free(b, place, 0.5))
            tp_build_prop(place, TP_PROP_PERSON);
    }
}

typedef struct {
    double width_m[2], depth_m[2], setback_m[2], gap_m[2]; /* each from and to */
    int storeys[2];
    double gap_chance, fence_chance;
    planting planting;
} district;

static const district old_town = {{5, 13}, {8, 13}, {0, 0.5}, {2, 7},
                                  {2, 5},  0.15,    0.8,      {3, 3, 1, 0}};
static const district centre = {{10, 26}, {10, 16}, {0, 2}, {3, 9},
                                {3, 8},   0.25,     0.5,    {2, 2, 1, 0.5}};
static const district suburb = {{6.5, 12}, {7, 10}, {2.5, 7}, {2, 7},
                                {1, 2},    0.85,    0.85,     {6, 14, 1, 0}};
static const district campus = {{16, 40}, {10, 18}, {4, 12}, {8, 22},
                                {1, 5},   0.8,      0.15,    {7, 8, 4, 1.5}};

static double draw_within(tp_simulated_site site, const double range[2])
{
    return tp_site_draw(site, range[0], range[1]);
}

static void add_fence(const block *b, tp_simulated_site side, double x0, double x1, double y)
{
    if (inset_m(b, side, x0, y) > 1.5 && inset_m(b, side, x1, y) > 1.5)
        tp_build_boundary(tp_site_at(side, x0, y, 0, 0), x1 - x0);
}

/* A row stops short of its far corner, which the next side's first building takes. */
static void add_row(block *b, tp_simulated_site side, double length_m, double pavement_m,
                    const district *d)
{
    double x = 2, end = length_m - pavement_m - d->depth_m[0] - d->setback_m[0];
    while (x + d->width_m[0] < end) {
        double width_m = fmin(draw_within(side, d->width_m), end - x),
               depth_m = draw_within(side, d->depth_m);
        double setback_m = draw_within(side, d->setback_m);
        setback_m += tp_site_chance(side, 0.15) ? tp_site_draw(side, 1, 4) : 0;
        double yaw = setback_m > 3 ? tp_site_draw(side, -0.1, 0.1) : 0;
        tp_simulated_site plot = tp_site_at(side, x, pavement_m + setback_m, 0, yaw);
        if (!claim_plot(b, plot, width_m, depth_m)) {
            x += 1;
            continue;
        }
        tp_build_building(plot, width_m, depth_m,
                          tp_site_count(side, d->storeys[0], d->storeys[1]));
        double gap_m = tp_site_chance(side, d->gap_chance) ? draw_within(side, d->gap_m) : 0;
        if (setback_m > 2.5 && tp_site_chance(side, 0.4)) { /* a low wing in front */
            double wing_m = fmax(width_m * tp_site_draw(side, 0.25, 0.5), 3.2);
            tp_simulated_site wing =
                tp_site_at(plot, tp_site_draw(side, 0, width_m - wing_m), -0.6 * setback_m, 0, 0);
            if (claim_plot(b, wing, wing_m, 0.6 * setback_m + 2))
                tp_build_building(wing, wing_m, 0.6 * setback_m + 2, 1);
        }
        if (tp_site_chance(side, d->fence_chance))
            add_fence(b, side, setback_m > 2 ? x : x + width_m, x + width_m + gap_m, pavement_m);
        if (gap_m > 3.2 && tp_site_chance(side, 0.5)) {
            tp_simulated_site drive =
                tp_site_at(side, x + width_m + gap_m / 2, pavement_m + 3.5, 0, M_PI / 2);
            if (inset_m(b, drive, 0, 0) > 3)
                tp_build_parked(drive, 0.7);
        }
        x += width_m + gap_m;
    }
}

/* Lamps of one make, an avenue of one species, odds and ends, and passers-by. */
static void add_kerbside(const block *b, tp_simulated_site side, double length_m, double pavement_m)
{
    tp_random make = tp_random_seeded(tp_random_bits(side.random));
    int lamps = (int)(length_m / tp_site_draw(side, 16, 34));
    double first = tp_site_draw(side, 0.15, 0.85);
    for (int i = 0; i < lamps; i++) {
        tp_random same = make;
        tp_simulated_site place = tp_site_on_ground(side, (i + first) * length_m / lamps, 0.45, 0);
        place.random = &same;
        tp_build_prop(place, TP_PROP_LAMP);
    }
    int trees = pavement_m > 2.8 && tp_site_chance(side, 0.55)
                    ? (int)(length_m / tp_site_draw(side, 7, 14))
                    : 0;
    double height_m = tp_site_draw(side, 5.5, 13);
    for (int i = 1; i < trees; i++) {
        tp_simulated_site place =
            tp_site_on_ground(side, i * length_m / trees + tp_site_draw(side, -0.7, 0.7), 1.1, 0);
        if (tp_site_chance(side, 0.85))
            tp_build_tree(place, b->species, height_m * tp_site_draw(side, 0.7, 1.25));
    }
    for (int i = (int)(length_m * tp_site_draw(side, 0.04, 0.16)); i > 0; i--) {
        bool large = pavement_m > 3.8 && tp_site_chance(side, 0.25);
        double y = large ? 2.2 : tp_site_chance(side, 0.65) ? 0.6 : pavement_m - 0.5;
        tp_build_prop(tp_site_on_ground(side, tp_site_draw(side, 2.5, length_m - 2.5), y, 0),
                      large ? TP_PROP_OPEN_AIR : TP_PROP_KERBSIDE);
    }
    tp_simulated_site moving = tp_site_moving(side);
    for (int i = (int)(length_m * tp_site_draw(moving, 0, 0.08)); i > 0; i--) {
        double x = tp_site_draw(moving, 2, length_m - 2),
               y = tp_site_draw(moving, 0.6, pavement_m - 0.4);
        tp_build_prop(tp_site_on_ground(moving, x, y, tp_site_draw(moving, 0, 2 * M_PI)),
                      TP_PROP_PERSON);
    }
}

static void add_car_park(block *b, tp_simulated_site side, double length_m)
{
    double occupancy = tp_site_draw(side, 0.3, 0.85);
    for (int row = 0; row < 3; row++) {
        for (int bay = 0; bay < (int)(length_m / 2.7); bay++) {
            tp_simulated_site place = tp_site_at(side, bay * 2.7, 8 + row * 8.5, 0, M_PI / 2);
            if (is_free(b, place, 5))
                tp_build_parked(place, occupancy);
        }
    }
    claim_plot(b, tp_site_at(side, 8, 5, 0, 0), length_m - 16, 23);
}

/* A building that stands alone, at any angle. */
static void add_pavilion(block *b, tp_simulated_site site, int most_storeys)
{
    double width_m = tp_site_draw(site, 6, 10 + 5 * most_storeys),
           depth_m = tp_site_draw(site, 5, 13);
    for (int attempt = 0; attempt < 10; attempt++) {
        tp_simulated_site plot = anywhere(b, site);
        if (claim_plot(b, plot, width_m, depth_m)) {
            tp_build_building(plot, width_m, depth_m, tp_site_count(site, 1, most_storeys));
            return;
        }
    }
}

/* Patches of long grass and flower beds, which make the ground rough. */
static void add_undergrowth(const block *b, tp_simulated_site site)
{
    site.classification = TP_CLASS_BUSH;
    for (int i = tries(b, site, 25); i > 0; i--) {
        tp_simulated_site place = anywhere(b, site);
        double length_m = tp_site_draw(site, 0.5, 5),
               width_m = length_m * tp_site_draw(site, 0.3, 1);
        double height_m = 0.06 + 0.5 * pow(tp_site_draw(site, 0, 1), 3);
        if (is_free(b, place, length_m))
            tp_site_solid(tp_site_on_slope(place, 0, 0, 0), TP_SOLID_LEAVES,
                          (tp_cuboid){-length_m, length_m, -width_m, width_m, -height_m, height_m},
                          tp_site_draw(site, 1, 6), 0);
    }
}

/* Mounds and stray walls. */
static void add_earthworks(const block *b, tp_simulated_site site)
{
    site.classification = TP_CLASS_GROUND;
    for (int i = tries(b, site, 2); i > 0; i--) {
        tp_simulated_site place = anywhere(b, site);
        double length_m = tp_site_draw(site, 2, 9), width_m = length_m * tp_site_draw(site, 0.4, 1);
        double height_m = width_m * tp_site_draw(site, 0.08, 0.22);
        if (!is_free(b, place, length_m + 0.6))
            continue;
        if (tp_site_chance(site, 0.35))
            tp_build_boundary(place, length_m);
        else
            tp_site_solid(
                tp_site_on_slope(place, 0, 0, 0), TP_SOLID_BALL,
                (tp_cuboid){-length_m, length_m, -width_m, width_m, -3 * height_m, height_m}, 0, 0);
    }
}

void tp_build_city_block(tp_simulated_site site, const tp_quad *outline)
{
    static const district *const districts[] = {&old_town, &old_town, &old_town, &centre, &centre,
                                                &suburb,   &suburb,   &campus,   &campus};
    enum { SQUARE = TP_COUNT(districts), GREEN, CAR_PARK };
    block b = {.outline = outline, .species = tp_random_bits(site.random)};
    int use = tp_site_count(site, 0, CAR_PARK);
    for (size_t i = 0; i < 4; i++) {
        tp_simulated_site side = side_site(&b, site, i);
        double length_m = tp_lengthd(side_of(&b, i)), pavement_m = tp_site_draw(site, 2, 5);
        add_kerbside(&b, side, length_m, pavement_m);
        if (use < SQUARE || (use != GREEN && i == 2))
            add_row(&b, side, length_m, pavement_m, use < SQUARE ? districts[use] : &centre);
        else if (use == CAR_PARK && i == 0)
            add_car_park(&b, side, length_m);
        else if (use == GREEN && tp_site_chance(site, 0.5))
            add_fence(&b, side, 5, length_m - 5, pavement_m);
    }
    if (use == GREEN)
        add_earthworks(&b, site);
    if (use == GREEN || (use < SQUARE && districts[use]->planting.bushes > 5))
        add_undergrowth(&b, site);
    if (use == SQUARE && tp_site_chance(site, 0.5))
        add_pavilion(&b, site, 3);
    scatter(&b, site,
            use < SQUARE   ? districts[use]->planting
            : use == GREEN ? (planting){10, 10, 3, 1}
                           : (planting){3, 1, 8, 5});
}

void tp_build_park_block(tp_simulated_site site, const tp_quad *outline)
{
    block b = {.outline = outline, .species = tp_random_bits(site.random)};
    if (tp_site_chance(site, 0.25))
        add_pavilion(&b, site, 3);
    for (size_t i = 0; i < 4; i++) {
        tp_simulated_site side = side_site(&b, site, i);
        double length_m = tp_lengthd(side_of(&b, i));
        if (tp_site_chance(site, 0.3))
            add_kerbside(&b, side, length_m, 4);
        else if (tp_site_chance(site, 0.2))
            add_fence(&b, side, 4, length_m * tp_site_draw(site, 0.4, 0.85), 1.6);
    }
    add_earthworks(&b, site);
    add_undergrowth(&b, site);
    scatter(&b, site, (planting){tp_site_draw(site, 4, 18), 9, 1.5, 0.7});
}

/* A stand of two species, with undergrowth and fallen trunks. */
void tp_build_forest_block(tp_simulated_site site, const tp_quad *outline)
{
    const uint64_t species = tp_random_bits(site.random);
    const double height_m = tp_site_draw(site, 9, 22), bushes = tp_site_draw(site, 0.1, 0.6);
    for (int i = tp_site_count(site, 25, 70); i > 0; i--) {
        const double u = tp_site_draw(site, 0.04, 0.96), v = tp_site_draw(site, 0.04, 0.96);
        const tp_vec3d place = tp_quad_point(outline, u, v);
        const tp_simulated_site at =
            tp_site_on_ground(site, place.x, place.y, tp_site_draw(site, 0, 2 * M_PI));
        const double size = tp_site_draw(site, 0.5, 1.2);
        if (tp_site_chance(site, bushes))
            tp_build_bush(at, size);
        else if (tp_site_chance(site, 0.08))
            tp_site_rod(at, (tp_vec3d){-2 * size, 0, 0.1}, (tp_vec3d){2 * size, 0, 0.3}, size / 4,
                        0.7);
        else
            tp_build_tree(at, species + (uint64_t)(i % 2), size * height_m);
    }
}
