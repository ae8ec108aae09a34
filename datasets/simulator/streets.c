/* A network of streets or paths: a grid of uneven rows and columns, bent and jittered, with some
 * links closed. Crossings, streets and blocks are quads that share their corners, and carry the
 * ground between them. */
#include <stdlib.h>

#include "core/memory.h"
#include "datasets/simulator/scenery.h"

enum { MOST_BLOCKS = 64 }; /* along one side */

typedef struct {
    double block_m, mesh_m;
    double half_width_m[2]; /* of a street, from and to */
    double kerb_m[2];
    double slope, roughness; /* of the long and of the short waves of the terrain, at most */
    bool traffic;
    void (*build_block)(tp_simulated_site site, const tp_quad *outline);
} plan;

/* Lines 2i and 2i + 1 are the kerbs of street i, in either direction. */
typedef struct {
    const plan *plan;
    int blocks;
    double lines_m[2][2 * MOST_BLOCKS + 2];
    tp_vec3d *shifts; /* of each crossing, [blocks + 1, blocks + 1] */
    double kerb_m;
} network;

static void shape_terrain(tp_simulated_site site, const plan *p)
{
    static const double wavelengths_m[TP_TERRAIN_WAVES] = {700, 330, 160, 90, 45, 26, 16, 11};
    double slope = p->slope * tp_site_draw(site, 0.2, 1);
    for (size_t i = 0; i < TP_TERRAIN_WAVES; i++) {
        double per_m = 2 * M_PI / (wavelengths_m[i] * tp_site_draw(site, 0.8, 1.25));
        double heading = tp_site_draw(site, 0, 2 * M_PI);
        tp_simulated_terrain *terrain = &site.world->terrain;
        terrain->waves[i].per_x = per_m * cos(heading);
        terrain->waves[i].per_y = per_m * sin(heading);
        terrain->waves[i].phase = tp_site_draw(site, 0, 2 * M_PI);
        terrain->waves[i].height_m = (i < 4 ? slope : p->roughness) / per_m;
    }
}

static void draw_lines(network *n, tp_simulated_site site, double size_m)
{
    for (size_t axis = 0; axis < 2; axis++) {
        for (int i = 0; i <= n->blocks; i++) {
            double half_m = tp_site_draw(site, n->plan->half_width_m[0], n->plan->half_width_m[1]);
            double middle = size_m * ((i + tp_site_draw(site, -0.12, 0.12)) / n->blocks - 0.5);
            if (i == 0 || i == n->blocks)
                middle = (i ? 1 : -1) * (size_m / 2 - half_m);
            n->lines_m[axis][2 * i] = middle - half_m;
            n->lines_m[axis][2 * i + 1] = middle + half_m;
        }
    }
}

/* Crossings on the border move only along it, so that the ground stays a square. */
static void draw_shifts(network *n, tp_simulated_site site, double size_m)
{
    double block_m = size_m / n->blocks;
    double phase_x = tp_site_draw(site, 0, 2 * M_PI), phase_y = tp_site_draw(site, 0, 2 * M_PI);
    for (int row = 0; row <= n->blocks; row++) {
        for (int column = 0; column <= n->blocks; column++) {
            double x = 0.14 * sin(1.1 * row + phase_x) + tp_site_draw(site, -0.1, 0.1);
            double y = 0.14 * sin(1.1 * column + phase_y) + tp_site_draw(site, -0.1, 0.1);
            n->shifts[row * (n->blocks + 1) + column] = (tp_vec3d){
                column % n->blocks ? x * block_m : 0, row % n->blocks ? y * block_m : 0, 0};
        }
    }
}

static tp_vec3d corner(const network *n, int x_line, int y_line)
{
    return tp_addd((tp_vec3d){n->lines_m[0][x_line], n->lines_m[1][y_line], 0},
                   n->shifts[y_line / 2 * (n->blocks + 1) + x_line / 2]);
}

/* Both even: a crossing. Both odd: a block. Otherwise a street. */
static tp_quad cell(const network *n, int x, int y)
{
    return (tp_quad){
        {corner(n, x, y), corner(n, x + 1, y), corner(n, x + 1, y + 1), corner(n, x, y + 1)}};
}

static tp_vec3d ground_point(tp_simulated_site site, const tp_quad *quad, double u, double v)
{
    tp_vec3d point = tp_quad_point(quad, u, v);
    point.z = tp_terrain_height(&site.world->terrain, point.x, point.y) + site.paving_m;
    return point;
}

static void add_kerb(tp_simulated_site site, tp_vec3d a, tp_vec3d b)
{
    tp_vec3d down = {0, 0, -site.paving_m - 0.05};
    tp_site_sheet(site, a, b, tp_addd(b, down), tp_addd(a, down));
}

/* The number of steps depends on the row and the column alone, so neighbours' meshes meet. */
static void add_ground(tp_simulated_site site, const network *n, int x, int y)
{
    tp_quad quad = cell(n, x, y);
    int columns = (int)ceil((n->lines_m[0][x + 1] - n->lines_m[0][x]) / n->plan->mesh_m);
    int rows = (int)ceil((n->lines_m[1][y + 1] - n->lines_m[1][y]) / n->plan->mesh_m);
    site.classification = TP_CLASS_GROUND;
    for (int row = 0; row < rows; row++) {
        double v0 = (double)row / rows, v1 = (row + 1.0) / rows;
        tp_vec3d a = ground_point(site, &quad, 0, v0), d = ground_point(site, &quad, 0, v1);
        if (site.paving_m > 0)
            add_kerb(site, a, d);
        for (int column = 1; column <= columns; column++) {
            tp_vec3d b = ground_point(site, &quad, (double)column / columns, v0);
            tp_vec3d c = ground_point(site, &quad, (double)column / columns, v1);
            tp_site_sheet(site, a, b, c, d);
            if (site.paving_m > 0 && row == 0)
                add_kerb(site, a, b);
            if (site.paving_m > 0 && row == rows - 1)
                add_kerb(site, d, c);
            a = b;
            d = c;
        }
        if (site.paving_m > 0)
            add_kerb(site, a, d);
    }
}

/* The street's site has x along its middle, from one crossing's centre to the next one's. */
static void add_parked_cars(tp_simulated_site street, double length_m, double half_width_m)
{
    for (int side = -1; side <= 1; side += 2) {
        double occupancy = tp_site_chance(street, 0.75) ? tp_site_draw(street, 0.3, 0.9) : 0.05;
        bool angled = half_width_m > 6.3 && tp_site_chance(street, 0.4);
        double pitch_m = angled ? 3.1 : 5.9, y = side * (half_width_m - (angled ? 2.3 : 1.1));
        for (int i = 0; 12 + i * pitch_m < length_m - 12; i++)
            tp_build_parked(tp_site_at(street, 12 + i * pitch_m, y, 0, angled ? 1.05 : 0),
                            occupancy);
    }
}

/* A building across it, or a lane of trees. */
static void close_street(tp_simulated_site street, double length_m, double half_width_m)
{
    if (half_width_m > 3 && length_m > 45 && tp_site_chance(street, 0.6)) {
        for (int end = 0; end < 2; end++) {
            tp_simulated_site front =
                tp_site_at(street, end ? length_m - 12 : 12, 0, 0, end ? M_PI / 2 : -M_PI / 2);
            tp_build_building(tp_site_at(front, -half_width_m, 0, 0, 0), 2 * half_width_m, 10,
                              tp_site_count(street, 1, 4));
        }
        return;
    }
    uint64_t species = tp_random_bits(street.random);
    for (int i = 0; 11 + 8 * i < length_m - 11; i++) {
        tp_simulated_site place =
            tp_site_on_ground(street, 11 + 8 * i, tp_site_draw(street, -1, 1), 0);
        if (tp_site_chance(street, 0.6))
            tp_build_tree(place, species, tp_site_draw(street, 6, 12));
        else
            tp_build_prop(place, TP_PROP_OPEN_AIR);
    }
}

static void add_street(tp_simulated_site site, const network *n, int x, int y)
{
    int along_x = x % 2, along_y = y % 2, last = 2 * n->blocks;
    tp_quad start = cell(n, x - along_x, y - along_y), end = cell(n, x + along_x, y + along_y);
    tp_vec3d from = tp_quad_point(&start, 0.5, 0.5), to = tp_quad_point(&end, 0.5, 0.5);
    double length_m = tp_lengthd(tp_subd(to, from));
    const double *kerbs = along_x ? &n->lines_m[1][y] : &n->lines_m[0][x];
    double half_width_m =
        (kerbs[1] - kerbs[0]) / 2 * fabs(along_x ? to.x - from.x : to.y - from.y) / length_m;
    /* Tours keep a ring of blocks around them. Closing only inner streets that run north, and only
     * in every other row, leaves the rest connected and without dead ends. */
    bool inner = x > 1 && y > 1 && x < last - 1 && y < last - 1;
    bool may_close = !inner || (along_y && x > 2 && x < last - 2 && (x + y) / 2 % 2);
    bool closed = x % last && y % last && may_close && tp_site_chance(site, inner ? 0.45 : 0.25);
    site.paving_m = closed ? n->kerb_m : 0;
    add_ground(site, n, x, y);
    tp_simulated_site street = tp_site_along(site, from, to);
    if (closed) {
        close_street(street, length_m, half_width_m);
        return;
    }
    if (n->plan->traffic)
        add_parked_cars(street, length_m, half_width_m);
    if (inner)
        tp_world_add_way(site.world, (tp_way){from, to, half_width_m + 1.5, false});
}

static void build_network(tp_simulated_site site, double size_m, const plan *p)
{
    double block_m = p->block_m * tp_site_draw(site, 0.8, 1.25);
    network n = {.plan = p, .blocks = (int)fmin(fmax(round(size_m / block_m), 3), MOST_BLOCKS)};
    n.shifts = tp_alloc((size_t)(n.blocks + 1) * (size_t)(n.blocks + 1), sizeof *n.shifts);
    if (!n.shifts) {
        site.world->failed = true;
        return;
    }
    n.kerb_m = tp_site_draw(site, p->kerb_m[0], p->kerb_m[1]);
    site.world->leafless_share = tp_site_chance(site, 0.25) ? 0.9 : 0.05;
    shape_terrain(site, p);
    draw_lines(&n, site, size_m);
    draw_shifts(&n, site, size_m);
    for (int y = 0; y <= 2 * n.blocks; y++) {
        for (int x = 0; x <= 2 * n.blocks; x++) {
            if (x % 2 != y % 2) {
                add_street(site, &n, x, y);
                continue;
            }
            site.paving_m = x % 2 ? n.kerb_m : 0;
            add_ground(site, &n, x, y);
            tp_quad outline = cell(&n, x, y);
            if (x % 2)
                p->build_block(site, &outline);
        }
    }
    site.world->first_way = site.world->way_count / 2;
    free(n.shifts);
}

void tp_build_city(tp_simulated_site site, double size_m)
{
    static const plan city = {72,    4,     {3.8, 7.2}, {0.1, 0.17},
                              0.025, 0.004, true,       tp_build_city_block};
    build_network(site, size_m, &city);
}

void tp_build_park(tp_simulated_site site, double size_m)
{
    static const plan park = {48, 2.5, {1.3, 2.4}, {0, 0}, 0.05, 0.028, false, tp_build_park_block};
    build_network(site, size_m, &park);
}

void tp_build_forest(tp_simulated_site site, double size_m)
{
    static const plan wood = {36, 2, {1, 1.8}, {0, 0}, 0.09, 0.06, false, tp_build_forest_block};
    build_network(site, size_m, &wood);
}
