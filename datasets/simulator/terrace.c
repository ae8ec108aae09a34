/* A level, straight street of identical houses: a trap for registration. Only the parked cars,
 * the people and the two ends tell one stretch from another. */
#include "datasets/simulator/scenery.h"

static const double half_road_m = 4.5, pavement_m = 2.2, kerb_m = 0.12, depth_m = 9;

/* The site is at the kerb, with y towards the house. */
static void add_house(tp_simulated_site site, tp_random design, double width_m, bool with_lamp)
{
    site.random = &design;
    double garden_m = tp_site_draw(site, 2, 4);
    tp_build_building(tp_site_at(site, 0, pavement_m + garden_m, 0, 0), width_m, depth_m,
                      tp_site_count(site, 2, 3));
    tp_build_boundary(tp_site_at(site, 0, pavement_m, 0, 0), width_m - 1.2);
    tp_build_bush(tp_site_on_ground(site, 1.5, pavement_m + 1, 0), 0.7);
    if (with_lamp)
        tp_build_prop(tp_site_on_ground(site, 0.3, 0.4, 0), TP_PROP_LAMP);
}

void tp_build_terrace(tp_simulated_site site, double size_m)
{
    double half_m = size_m / 2, width_m = tp_site_draw(site, 5.5, 7.5);
    int houses = (int)((size_m - 4) / width_m);
    tp_random design = tp_random_seeded(tp_random_bits(site.random));
    for (int side = 0; side < 2; side++) {
        tp_simulated_site kerb =
            tp_site_at(tp_site_at(site, 0, 0, 0, side * M_PI), 0, half_road_m, 0, 0);
        tp_simulated_site ground = kerb;
        ground.classification = TP_CLASS_GROUND;
        tp_site_box(ground, -half_m, half_m, -half_road_m, 0, -1, 0);
        tp_site_box(ground, -half_m, half_m, 0, half_m - half_road_m, -1, kerb_m);
        for (int i = 0; i < houses; i++) {
            tp_simulated_site plot = tp_site_at(kerb, (i - houses / 2.0) * width_m, 0, 0, 0);
            tp_build_parked(tp_site_at(plot, width_m / 2, -1.1, 0, 0), 0.25);
            plot.paving_m = kerb_m;
            add_house(plot, design, width_m, i % 3 == 0);
            tp_simulated_site moving = tp_site_moving(plot);
            if (tp_site_chance(moving, 0.08))
                tp_build_prop(tp_site_on_ground(moving, tp_site_draw(moving, 0, width_m), 1.2, 0),
                              TP_PROP_PERSON);
        }
    }
    /* Up one lane and down the other, starting well away from the ends. */
    double end = 0.35 * size_m;
    const tp_vec3d loop[] = {{-end, -1, 0}, {end, -1, 0}, {end, 1, 0}, {-end, 1, 0}};
    for (size_t i = 0; i < 4; i++)
        tp_world_add_way(site.world, (tp_way){loop[i], loop[(i + 1) % 4], 3.5, false});
}
