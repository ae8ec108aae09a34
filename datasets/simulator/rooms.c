/* One floor of a building: corridors with rooms and halls on both sides, joined by a lobby at their
 * west end. A room's site has x along the corridor, and y from its door to its windows. */
#include "datasets/simulator/scenery.h"

enum { MOST_PIECES = 256, MOST_DOORS = 128 };
static const double wall_m = 0.08, back_wall_m = 0.3, roof_m = 5.5, door_height_m = 2.08;

typedef struct {
    tp_simulated_site site;
    double width_m, depth_m, height_m;
    size_t first_way;             /* of its own */
    tp_vec3d pieces[MOST_PIECES]; /* circles that are taken: x, y and the radius */
    size_t piece_count;
} room;

static tp_vec3d in_world(tp_simulated_site site, double x, double y)
{
    return tp_pose_apply(&site.T_world_site, (tp_vec3d){x, y, 0});
}

static double distance_to_way(const tp_way *way, tp_vec3d point)
{
    tp_vec3d along = tp_subd(way->to, way->from), offset = tp_subd(point, way->from);
    double share = fmin(fmax(tp_dotd(offset, along) / tp_dotd(along, along), 0), 1);
    return tp_lengthd(tp_subd(offset, tp_scaled(along, share)));
}

static bool is_clear_of_ways(const room *r, tp_simulated_site at, double radius_m)
{
    for (size_t i = r->first_way; i < at.world->way_count; i++)
        if (distance_to_way(&at.world->ways[i], in_world(at, 0, 0)) < radius_m + 0.3)
            return false;
    return true;
}

/* Whether a circle about the site is clear of the ways and the other pieces. */
static bool is_free(const room *r, tp_simulated_site at, double radius_m)
{
    tp_vec3d point = in_world(at, 0, 0);
    for (size_t i = 0; i < r->piece_count; i++)
        if (hypot(r->pieces[i].x - point.x, r->pieces[i].y - point.y) < radius_m + r->pieces[i].z)
            return false;
    return is_clear_of_ways(r, at, radius_m);
}

/* Takes the room for a piece that reaches `half_length_m` to either side along x. */
static bool claim(room *r, tp_simulated_site at, double half_length_m, double radius_m)
{
    double reach_m = fmax(half_length_m - radius_m, 0);
    for (int end = -1; end <= 1; end++)
        if (r->piece_count + 2 > MOST_PIECES ||
            !is_free(r, tp_site_at(at, end * reach_m, 0, 0, 0), radius_m))
            return false;
    for (int end = -1; end <= 1; end += 2) {
        r->pieces[r->piece_count] = in_world(at, end * reach_m, 0);
        r->pieces[r->piece_count++].z = radius_m;
    }
    return true;
}

static tp_simulated_site on_floor(const room *r, tp_simulated_site site, double margin_m)
{
    double x = tp_site_draw(site, margin_m, r->width_m - margin_m);
    double y = tp_site_draw(site, margin_m, r->depth_m - back_wall_m - margin_m);
    double yaw = tp_site_count(site, 0, 3) * M_PI / 2;
    return tp_site_at(site, x, y, 0,
                      tp_site_chance(site, 0.2) ? tp_site_draw(site, 0, 2 * M_PI) : yaw);
}

/* Somewhere with its back to a wall, `out_m` from it. */
static tp_simulated_site at_wall(const room *r, double out_m)
{
    int side = tp_site_count(r->site, 0, 3);
    double half_x = r->width_m / 2 - wall_m, half_y = (r->depth_m - back_wall_m - wall_m) / 2;
    double along = tp_site_draw(r->site, -1, 1) * ((side % 2 ? half_y : half_x) - 1);
    tp_simulated_site middle =
        tp_site_at(r->site, r->width_m / 2, wall_m + half_y, 0, side * M_PI / 2);
    return tp_site_at(middle, along, (side % 2 ? half_x : half_y) - out_m, 0, 0);
}

/* Chairs are pushed about between visits. */
static void add_table(room *r, tp_simulated_site at, bool both_sides)
{
    if (!claim(r, at, 0.85, 0.45))
        return;
    tp_build_prop(at, TP_PROP_TABLE);
    for (int side = 0; side <= both_sides; side++) {
        tp_random make = tp_random_seeded(tp_random_bits(at.random));
        tp_simulated_site seat = tp_site_moving(tp_site_at(at, 0, 0, 0, side ? 0 : M_PI));
        double x = tp_site_draw(seat, -0.4, 0.4), y = tp_site_draw(seat, 0.45, 0.85);
        seat = tp_site_at(seat, x, y, 0, tp_site_draw(seat, -0.7, 0.7));
        seat.random = &make;
        if (is_free(r, seat, 0.3))
            tp_build_prop(seat, TP_PROP_SEAT);
    }
}

static void furnish(room *r)
{
    tp_simulated_site site = r->site;
    double area_m2 = r->width_m * r->depth_m, fullness = tp_site_draw(site, 0.5, 1.5);
    for (int i = (int)(2 * (r->width_m + r->depth_m) * fullness); i > 0; i--) {
        tp_simulated_site at = at_wall(r, 0.47);
        if (tp_site_chance(site, 0.35))
            add_table(r, at, false);
        else if (claim(r, at, 0.8, 0.4))
            tp_build_prop(at, TP_PROP_FURNITURE);
    }
    for (int i = (int)(0.6 * area_m2 * fullness); i > 0; i--)
        add_table(r, on_floor(r, site, 1.2), true);
    for (int i = (int)(0.4 * area_m2 * fullness) + 2; i > 0; i--) {
        tp_simulated_site at = tp_site_chance(site, 0.7) ? at_wall(r, 0.3) : on_floor(r, site, 0.4);
        if (claim(r, at, 0, 0.25))
            tp_build_prop(at, TP_PROP_CLUTTER);
    }
    for (int i = tp_site_count(site, 3, 10); i > 0; i--) { /* pictures, boards, shelves, ducts */
        tp_simulated_site at = at_wall(r, 0);
        double half_m = tp_site_draw(site, 0.2, 0.9), bottom = tp_site_draw(site, 1, 1.9);
        double out_m = tp_site_chance(site, 0.6) ? 0.04 : tp_site_draw(site, 0.15, 0.35);
        if (is_clear_of_ways(r, at, half_m + 0.3))
            tp_site_box(at, -half_m, half_m, -out_m, 0, bottom,
                        bottom + tp_site_draw(site, 0.1, 0.9));
    }
    tp_simulated_site moving = tp_site_moving(site);
    for (int i = (int)(area_m2 * tp_site_draw(moving, 0, 0.06)); i > 0; i--) {
        tp_simulated_site at = on_floor(r, moving, 0.5);
        if (is_free(r, at, 0.35))
            tp_build_prop(at, TP_PROP_PERSON);
    }
}

/* With lamps, and perhaps beams and a pipe. */
static void add_ceiling(tp_simulated_site site, double width_m, double depth_m, double height_m)
{
    tp_site_box(site, 0, width_m, 0, depth_m, height_m, roof_m);
    int bays = (int)ceil(width_m / tp_site_draw(site, 2, 4)), rows = (int)ceil(depth_m / 3.2);
    double beam_m = tp_site_chance(site, 0.4) ? tp_site_draw(site, 0.15, 0.4) : 0;
    double lamp_z = height_m - tp_site_draw(site, 0.08, fmin(height_m - 2.3, 0.8));
    double lamp_x = tp_site_draw(site, 0.1, 0.65), lamp_y = tp_site_draw(site, 0.1, 0.4);
    tp_solid_shape lamp = tp_site_chance(site, 0.3) ? TP_SOLID_BALL : TP_SOLID_BOX;
    for (int bay = 0; bay < bays; bay++) {
        double x = bay * width_m / bays, middle = x + width_m / bays / 2;
        tp_site_box(site, x, x + 0.25, 0, depth_m, height_m - beam_m, height_m);
        for (int row = 0; row < rows; row++) {
            double y = (row + 0.5) * depth_m / rows;
            tp_site_solid(site, lamp,
                          (tp_cuboid){middle - lamp_x, middle + lamp_x, y - lamp_y, y + lamp_y,
                                      lamp_z, lamp_z + 0.12},
                          1, 1);
        }
    }
    if (tp_site_chance(site, 0.35)) {
        double y = tp_site_draw(site, 0.15, 0.85) * depth_m,
               radius_m = tp_site_draw(site, 0.05, 0.18);
        tp_site_rod(site, (tp_vec3d){0, y, height_m - 0.22},
                    (tp_vec3d){width_m, y, height_m - 0.22}, radius_m, 1);
    }
}

static void add_window_wall(const room *r)
{
    tp_simulated_site site = r->site, glass = site;
    double face = r->depth_m - back_wall_m, sill_m = tp_site_draw(site, 0.5, 1.1);
    int bays = (int)ceil(r->width_m / tp_site_draw(site, 1.6, 3.5));
    double bay_m = r->width_m / bays, pier_m = bay_m * tp_site_draw(site, 0.05, 0.28);
    bool radiators = tp_site_chance(site, 0.6);
    glass.echo_percent = tp_site_chance(site, 0.4) ? 100 : 10; /* blinds, or none */
    tp_site_box(glass, 0, r->width_m, r->depth_m - 0.05, r->depth_m, 0, roof_m);
    tp_site_box(site, 0, r->width_m, face, r->depth_m - 0.05, 0, sill_m);
    tp_site_box(site, 0, r->width_m, face, r->depth_m - 0.05,
                r->height_m - tp_site_draw(site, 0.2, 0.6), roof_m);
    for (int bay = 0; bay <= bays; bay++) {
        double x = bay * bay_m;
        tp_site_box(site, fmax(x - pier_m, 0), fmin(x + pier_m, r->width_m), face,
                    r->depth_m - 0.05, 0, roof_m);
        if (radiators && bay < bays)
            tp_site_box(site, x + 0.3 * bay_m, x + 0.7 * bay_m, face - 0.14, face - 0.03, 0.12,
                        sill_m - 0.1);
    }
}

static void add_walls(room *r, double door_x, double half_door_m, bool open)
{
    tp_simulated_site site = r->site;
    tp_site_box(site, 0, door_x - half_door_m, 0, wall_m, 0, roof_m);
    tp_site_box(site, door_x + half_door_m, r->width_m, 0, wall_m, 0, roof_m);
    tp_site_box(site, door_x - half_door_m, door_x + half_door_m, 0, wall_m, door_height_m, roof_m);
    tp_site_box(site, 0, wall_m, 0, r->depth_m, 0, roof_m);
    tp_site_box(site, r->width_m - wall_m, r->width_m, 0, r->depth_m, 0, roof_m);
    double swing = open ? tp_site_draw(tp_site_moving(site), 1.9, 2.9) : 0;
    if (half_door_m < 0.6 || !open)
        tp_site_box(tp_site_at(site, door_x - half_door_m, wall_m, 0, swing), 0, 2 * half_door_m,
                    -0.02, 0.02, 0, door_height_m);
    add_window_wall(r);
    for (int i = tp_site_count(site, 0, 2); i > 0; i--) { /* shafts and chimney breasts */
        double half_m = tp_site_draw(site, 0.15, 0.5);
        tp_simulated_site at = at_wall(r, 0);
        if (claim(r, at, 0, 1.4 * half_m))
            tp_site_box(at, -half_m, half_m, -half_m, 0, 0, roof_m);
    }
}

/* Columns, and perhaps stairs up to a gallery. */
static void add_hall_structure(room *r)
{
    int bays = (int)(r->width_m / tp_site_draw(r->site, 3, 5));
    double half_m = tp_site_draw(r->site, 0.15, 0.3),
           y = r->depth_m * tp_site_draw(r->site, 0.4, 0.65);
    tp_solid_shape shape = tp_site_chance(r->site, 0.5) ? TP_SOLID_CONE : TP_SOLID_BOX;
    for (int bay = 1; bay < bays; bay++) {
        tp_simulated_site at = tp_site_at(r->site, bay * r->width_m / bays, y, 0, 0);
        if (claim(r, at, 0, 1.4 * half_m))
            tp_site_solid(at, shape, (tp_cuboid){-half_m, half_m, -half_m, half_m, 0, roof_m}, 1,
                          1);
    }
    tp_simulated_site stairs =
        tp_site_at(r->site, r->width_m / 2, r->depth_m - back_wall_m - 0.55, 0, 0);
    if (!tp_site_chance(r->site, 0.6) || !claim(r, stairs, 2.1, 0.6))
        return;
    for (int step = 0; step < 14; step++)
        tp_site_box(stairs, 0.29 * (step - 7), 0.29 * (step - 6), -0.55, 0.55, 0.17 * step - 0.1,
                    0.17 * (step + 1));
    tp_site_box(stairs, 2.03, r->width_m / 2, -0.55, 0.55, 2.22, 2.38);
    tp_site_rod(stairs, (tp_vec3d){-2, -0.52, 1}, (tp_vec3d){2, -0.52, 3.3}, 0.025, 1);
}

/* Returns the place in the corridor before its door, where its ways start if it is open. */
static tp_vec3d add_room(tp_simulated_site site, double width_m, double depth_m, double corridor_m,
                         bool open)
{
    bool hall = width_m > 8;
    room r = {site, width_m, depth_m, .first_way = site.world->way_count};
    r.height_m = hall ? tp_site_draw(site, 3.2, 5.2) : tp_site_draw(site, 2.5, 3.4);
    double door_x = tp_site_draw(site, 1.2, width_m - 1.2);
    tp_vec3d outside = in_world(site, door_x, -corridor_m / 2), inside = in_world(site, door_x, 1);
    if (open) {
        double reach = tp_site_draw(site, 0.08, hall ? 0.3 : 0.15);
        tp_vec3d left =
            in_world(site, (0.5 - reach) * width_m, depth_m * tp_site_draw(site, 0.45, 0.65));
        tp_vec3d right =
            in_world(site, (0.5 + reach) * width_m, depth_m * tp_site_draw(site, 0.45, 0.65));
        tp_world_add_way(site.world, (tp_way){outside, inside, 0.2, true});
        tp_world_add_way(site.world, (tp_way){inside, left, 1, false});
        tp_world_add_way(site.world, (tp_way){left, right, 1, false});
        tp_world_add_way(site.world, (tp_way){right, inside, 1, false});
    }
    add_walls(&r, door_x, hall ? tp_site_draw(site, 0.7, 1.1) : 0.47, open);
    add_ceiling(site, width_m, depth_m, r.height_m);
    if (hall)
        add_hall_structure(&r);
    if (open)
        furnish(&r);
    return outside;
}

typedef struct {
    tp_vec3d places[MOST_DOORS]; /* from west to east */
    size_t count;
} doors;

static void add_door_place(doors *d, tp_vec3d place)
{
    size_t i = d->count++;
    for (; i > 0 && d->places[i - 1].x > place.x; i--)
        d->places[i] = d->places[i - 1];
    d->places[i] = place;
}

/* One side of a corridor, whose wall is the site's x axis. */
static void add_row(doors *d, tp_simulated_site site, double length_m, double depth_m,
                    double corridor_m)
{
    double x = 0;
    while (x < length_m) {
        double width_m =
            tp_site_chance(site, 0.22) ? tp_site_draw(site, 8, 15) : tp_site_draw(site, 3.2, 7);
        bool last = x + width_m + 3.2 > length_m, open = x == 0 || tp_site_chance(site, 0.8);
        width_m = last ? length_m - x : width_m;
        tp_simulated_site corner = tp_site_at(site, x, 0, 0, 0);
        tp_vec3d place = add_room(corner, width_m, depth_m, corridor_m, open);
        if (open && d->count < MOST_DOORS)
            add_door_place(d, place);
        /* At a room's corner the corridor's wall has no door. */
        double half_m = tp_site_draw(site, 0.1, 0.45),
               bottom = tp_site_chance(site, 0.5) ? 0 : tp_site_draw(site, 0.8, 1.4);
        if (x > 0 && tp_site_chance(site, 0.35))
            tp_build_prop(tp_site_at(corner, 0, -0.25, 0, 0), TP_PROP_CLUTTER);
        else if (x > 0)
            tp_site_box(corner, -half_m, half_m, -tp_site_draw(site, 0.04, 0.35), 0, bottom,
                        bottom > 0 ? bottom + 0.7 : roof_m);
        x = last ? length_m : x + width_m;
    }
}

/* A corridor and its rooms from the site's origin to the east. Returns its mouth in the lobby. */
static tp_vec3d add_wing(tp_simulated_site site, double length_m, double breadth_m, double lobby_m)
{
    double corridor_m = tp_site_draw(site, 1.8, 3.2);
    double south_m = (breadth_m - corridor_m) * tp_site_draw(site, 0.4, 0.6),
           north_y = south_m + corridor_m;
    doors d = {.places = {in_world(site, -lobby_m / 2, south_m + corridor_m / 2)}, .count = 1};
    add_row(&d, tp_site_at(site, 0, north_y, 0, 0), length_m, breadth_m - north_y, corridor_m);
    add_row(&d, tp_site_at(site, length_m, south_m, 0, M_PI), length_m, south_m, corridor_m);
    add_ceiling(tp_site_at(site, 0, south_m, 0, 0), length_m, corridor_m,
                tp_site_draw(site, 2.5, 3.2));
    tp_site_box(site, length_m, length_m + 0.2, 0, breadth_m, 0, roof_m);
    site.world->first_way = site.world->way_count + (d.count - 1) / 2;
    for (size_t i = 1; i < d.count; i++)
        tp_world_add_way(site.world, (tp_way){d.places[i - 1], d.places[i], corridor_m / 2, false});
    return d.places[0];
}

void tp_build_rooms(tp_simulated_site site, double size_m)
{
    int wings = (int)fmax(round(size_m / 17), 1);
    double lobby_m = tp_site_draw(site, 3.5, 5), breadth_m = size_m / wings;
    site = tp_site_at(site, -size_m / 2, -size_m / 2, 0, 0);
    site.classification = TP_CLASS_GROUND;
    tp_site_box(site, -1, size_m + 1, -1, size_m + 1, -1, 0);
    site.classification = TP_CLASS_BUILDING;
    /* The lobby is a room with its windows to the west. Its east wall is the wings'. */
    room lobby = {tp_site_at(site, lobby_m, 0, 0, M_PI / 2), size_m, lobby_m, .height_m = 3.6};
    add_window_wall(&lobby);
    add_ceiling(lobby.site, size_m, lobby_m, lobby.height_m);
    tp_site_box(site, 0, lobby_m, -0.2, 0, 0, roof_m);
    tp_site_box(site, 0, lobby_m, size_m, size_m + 0.2, 0, roof_m);
    for (int i = 1; i < (int)(size_m / 3); i++)
        if (tp_site_chance(site, 0.5))
            tp_build_prop(tp_site_at(lobby.site, 3 * i, lobby_m - back_wall_m - 0.5, 0, 0),
                          TP_PROP_FURNITURE);
    tp_vec3d previous = {0};
    for (int wing = 0; wing < wings; wing++) {
        tp_vec3d mouth = add_wing(tp_site_at(site, lobby_m, wing * breadth_m, 0, 0),
                                  size_m - lobby_m, breadth_m, lobby_m);
        if (wing > 0)
            tp_world_add_way(site.world, (tp_way){previous, mouth, 1, false});
        previous = mouth;
    }
}
