/* Trees, bushes, and what borders a garden. */
#include "datasets/simulator/scenery.h"

typedef struct {
    double trunk_share; /* of the height, below the first fork */
    double spread;      /* how far a branch turns from its parent */
    double stops_per_m; /* 0 without leaves */
    double low_share;   /* of the forks, those with leaves of their own */
    double clump_share; /* a clump's radius, of its twig's length */
} habit;

static void add_clump(tp_simulated_site site, tp_vec3d at, double radius_m, double stops_per_m)
{
    double x = radius_m * tp_site_draw(site, 0.75, 1.25),
           y = radius_m * tp_site_draw(site, 0.75, 1.25);
    double z = radius_m * tp_site_draw(site, 0.55, 1);
    tp_site_solid(site, TP_SOLID_LEAVES,
                  (tp_cuboid){at.x - x, at.x + x, at.y - y, at.y + y, at.z - z, at.z + z},
                  stops_per_m, 0);
}

/* Branches that fork `forks` more times, and end in leaves. */
static void add_branches(tp_simulated_site site, const habit *h, tp_vec3d from, tp_vec3d heading,
                         double length_m, double radius_m, int forks)
{
    int count = tp_site_count(site, forks == 2 ? 3 : 2, forks == 2 ? 4 : 3);
    double turn = tp_site_draw(site, 0, 2 * M_PI);
    for (int i = 0; i < count; i++) {
        double angle = turn + 2 * M_PI * (i + tp_site_draw(site, -0.25, 0.25)) / count;
        double spread = h->spread * tp_site_draw(site, 0.4, 1.4);
        tp_vec3d way = tp_addd(heading, (tp_vec3d){spread * cos(angle), spread * sin(angle), 0.1});
        way = tp_scaled(way, 1 / tp_lengthd(way));
        tp_vec3d to = tp_addd(from, tp_scaled(way, length_m * tp_site_draw(site, 0.65, 1.25)));
        if (forks > 0 || h->stops_per_m == 0) /* leaves hide the twigs */
            tp_site_rod(site, from, to, radius_m, 0.65);
        if (forks > 0)
            add_branches(site, h, to, way, 0.75 * length_m, 0.6 * radius_m, forks - 1);
        double clump_m = h->clump_share * length_m, stops_per_m = fmax(h->stops_per_m, 0.12);
        if (forks == 0) {
            add_clump(site, to, clump_m, stops_per_m);
        } else if (tp_site_chance(site, h->low_share)) {
            tp_vec3d outward = {0.6 * length_m * cos(angle), 0.6 * length_m * sin(angle), 0};
            tp_site_rod(site, to, tp_addd(to, outward), 0.3 * radius_m, 0.5);
            add_clump(site, tp_addd(to, outward), 0.65 * clump_m, stops_per_m);
        }
    }
}

static void add_conifer(tp_simulated_site site, double height_m, double radius_m,
                        double stops_per_m)
{
    tp_site_rod(site, (tp_vec3d){0, 0, -0.4}, (tp_vec3d){0, 0, height_m}, 0.018 * height_m, 0.1);
    double lowest_m = tp_site_draw(site, 0.1, 0.35) * height_m;
    int tiers = tp_site_count(site, 6, 9);
    for (int tier = 0; tier < tiers; tier++) {
        double share = (double)tier / tiers, z = lowest_m + (share + 0.05) * (height_m - lowest_m);
        double thickness_m = 0.7 * (height_m - lowest_m) / tiers;
        tp_simulated_site whorl = tp_site_at(site, 0, 0, z, tp_site_draw(site, 0, M_PI));
        for (int bough = 0; bough < 3; bough++) {
            double reach_m = radius_m * (1.05 - share) * tp_site_draw(site, 0.75, 1.2);
            tp_site_solid(tp_site_at(whorl, 0, 0, 0, bough * 2 * M_PI / 3), TP_SOLID_LEAVES,
                          (tp_cuboid){-0.3 * reach_m, reach_m, -0.55 * reach_m, 0.55 * reach_m,
                                      -thickness_m, thickness_m},
                          stops_per_m, 0);
        }
    }
}

void tp_build_tree(tp_simulated_site site, uint64_t species, double height_m)
{
    tp_random genes = tp_random_seeded(species);
    habit h = {.trunk_share = tp_random_uniform(&genes, 0.2, 0.42)};
    h.spread = tp_random_uniform(&genes, 0.3, 1.1);
    h.stops_per_m = tp_random_uniform(&genes, 0.4, 2);
    h.clump_share = tp_random_uniform(&genes, 0.55, 0.95);
    h.low_share = tp_random_uniform(&genes, 0.3, 1);
    site.classification = TP_CLASS_TREE;
    if (tp_random_uniform(&genes, 0, 1) < 0.18) {
        add_conifer(site, height_m, fmin(height_m * (0.12 + 0.15 * h.spread), 3),
                    1 + h.stops_per_m);
        return;
    }
    if (tp_random_uniform(&genes, 0, 1) < site.world->leafless_share)
        h.stops_per_m = 0;
    double radius_m = height_m * tp_site_draw(site, 0.012, 0.028);
    double trunk_m = fmax(h.trunk_share * height_m, 1.9);
    double lean_x = tp_site_draw(site, -0.08, 0.08), lean_y = tp_site_draw(site, -0.08, 0.08);
    tp_vec3d fork = {lean_x * trunk_m, lean_y * trunk_m, trunk_m};
    tp_site_rod(site, (tp_vec3d){0, 0, -0.4}, fork, radius_m, 0.75);
    tp_site_rod(site, (tp_vec3d){0, 0, -0.3}, tp_scaled(fork, 0.2), 1.6 * radius_m, 0.55);
    add_branches(site, &h, fork, (tp_vec3d){lean_x, lean_y, 1},
                 0.42 * fmax(height_m - trunk_m, 1.5), 0.55 * radius_m, 2);
}

void tp_build_bush(tp_simulated_site site, double radius_m)
{
    site.classification = TP_CLASS_BUSH;
    double stops_per_m = tp_site_draw(site, 2, 9),
           height_m = radius_m * tp_site_draw(site, 0.5, 1.5);
    for (int clumps = tp_site_count(site, 2, 6); clumps > 0; clumps--) {
        double x = tp_site_draw(site, -0.45, 0.45), y = tp_site_draw(site, -0.45, 0.45);
        double z = tp_site_draw(site, 0.15, 0.9);
        add_clump(site, (tp_vec3d){x * radius_m, y * radius_m, z * height_m}, 0.6 * radius_m,
                  stops_per_m);
    }
}

typedef enum { WALL, PICKETS, RAILS, HEDGE } boundary_kind;

static void add_panel(tp_simulated_site site, boundary_kind kind, double length_m, double height_m,
                      double gauge)
{
    if (kind == WALL) {
        tp_site_box(site, 0, length_m, -0.12, 0.12, -0.5, height_m);
        if (gauge > 0.5)
            tp_site_box(site, -0.2, 0.2, -0.2, 0.2, -0.5, height_m + 0.4 * gauge);
        return;
    }
    if (kind == HEDGE) {
        site.classification = TP_CLASS_BUSH;
        tp_site_solid(site, TP_SOLID_BOX, (tp_cuboid){0, length_m, -0.2, 0.2, -0.3, 0.8 * height_m},
                      1, 0.7);
        for (int i = 0; i < 3; i++) {
            double x = (i + 0.5) * length_m / 3, half_m = tp_site_draw(site, 0.35, 0.55);
            tp_site_solid(
                site, TP_SOLID_LEAVES,
                (tp_cuboid){x - 0.9, x + 0.9, -half_m, half_m, -0.2, height_m + half_m - 0.3}, 8,
                0);
        }
        return;
    }
    tp_site_box(site, -0.05, 0.05, -0.05, 0.05, -0.4, height_m + 0.1);
    for (int rail = 0; rail < 2; rail++)
        tp_site_box(site, 0, length_m, -0.02, 0.02, (0.3 + 0.6 * rail) * height_m,
                    (0.3 + 0.6 * rail) * height_m + 0.06);
    for (int i = 1; kind == PICKETS && i < 10; i++)
        tp_site_box(site, i * length_m / 10 - 0.01 - 0.08 * gauge,
                    i * length_m / 10 + 0.01 + 0.08 * gauge, -0.04, -0.02, 0.05, height_m);
}

void tp_build_boundary(tp_simulated_site site, double length_m)
{
    boundary_kind kind = (boundary_kind)tp_site_count(site, WALL, HEDGE);
    double height_m =
        tp_site_chance(site, 0.7) ? tp_site_draw(site, 0.5, 1.3) : tp_site_draw(site, 1.4, 2.2);
    double gauge = tp_site_draw(site, 0, 1);
    int panels = (int)ceil(length_m / tp_site_draw(site, 1.8, 3));
    int gate = tp_site_count(site, 0, panels);
    site.classification = TP_CLASS_OTHER;
    for (int i = 0; i < panels; i++)
        if (i != gate)
            add_panel(tp_site_on_ground(site, i * length_m / panels, 0, 0), kind, length_m / panels,
                      height_m, gauge);
}
