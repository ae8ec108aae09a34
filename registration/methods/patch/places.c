#include "registration/methods/patch/places.h"

#include "core/statistics.h"
#include "geometry/cpd.h"

enum { HEADINGS = 180, DIRECTIONS = HEADINGS / 2, MOST_VOTERS = 48 };
static const float WINDOW_M = 1.5f;
static const float WALL_VOTE = 0.08f;     /* of a metre of facade, where a cylinder has 1 */
static const float WORTH_DRIFTING = 0.6f; /* a share of the most votes */
static const float DRIFT_MARGIN_M = 10;
static const tp_cpd_settings DRIFT = {
    .planar = true, .outliers = 0.8, .first_sigma_m = 0.8, .iterations = 30, .settled_m = 0.005};

typedef struct {
    const tp_landmarks *scan, *map;
    tp_ranked *walls;             /* the map's, by direction */
    size_t first[DIRECTIONS + 1]; /* where each direction begins among them */
} voters;

/* In steps of heading, of which half a turn brings a line back onto itself. */
static size_t direction_of(tp_wall_mark mark)
{
    return (size_t)lround(fmin(fmax(mark.direction / M_PI, 0), 1) * DIRECTIONS) % DIRECTIONS;
}

static void order_walls(voters *v)
{
    for (uint32_t i = 0; i < v->map->wall_count; i++) {
        const size_t direction = direction_of(v->map->walls[i]);
        v->walls[i] = (tp_ranked){(float)direction, i};
        v->first[direction + 1]++;
    }
    tp_sort_ranked(v->walls, v->map->wall_count);
    for (size_t direction = 0; direction < DIRECTIONS; direction++)
        v->first[direction + 1] += v->first[direction];
}

/* Any cylinder may be any other; a metre of facade may be any that runs the same way. */
static void cast(tp_pose_accumulator *accumulator, const void *user, size_t heading)
{
    const voters *v = user;
    for (size_t j = 0; j < v->map->cylinders.count; j++)
        for (size_t i = 0; i < TP_MIN(v->scan->cylinders.count, MOST_VOTERS); i++)
            tp_vote(accumulator, v->scan->cylinders.at[i], v->map->cylinders.at[j], 1);
    for (size_t i = 0; i < v->scan->wall_count; i++) {
        const tp_wall_mark own = v->scan->walls[i];
        for (size_t off = 0; off < 3; off++) {
            const size_t direction =
                (direction_of(own) + heading + DIRECTIONS - 1 + off) % DIRECTIONS;
            for (size_t k = v->first[direction]; k < v->first[direction + 1]; k++) {
                const tp_wall_mark other = v->map->walls[v->walls[k].item];
                tp_vote(accumulator, (tp_vec3){own.x, own.y, 0}, (tp_vec3){other.x, other.y, 0},
                        WALL_VOTE);
            }
        }
    }
}

static tp_vec3 nearest_to(tp_vec3 point, tp_points among)
{
    tp_vec3 nearest = among.at[0];
    for (size_t i = 1; i < among.count; i++)
        if (tp_plan_distance(point, among.at[i]) < tp_plan_distance(point, nearest))
            nearest = among.at[i];
    return nearest;
}

tp_similarity tp_measure_similarity(tp_points scan, tp_points map, const tp_pose *T_map_scan,
                                    float correspondence_m)
{
    tp_similarity sums = {0, 0};
    for (size_t i = 0; i < scan.count; i++) {
        const tp_vec3 moved = tp_pose_move(T_map_scan, scan.at[i]);
        const float distance_m = tp_plan_distance(moved, nearest_to(moved, map));
        sums.rho += distance_m <= correspondence_m;
        sums.gamma_m += distance_m;
    }
    return (tp_similarity){sums.rho / (double)scan.count, sums.gamma_m / (double)scan.count};
}

/* Fills `scene` with the map's cylinders among and around the scan's. */
static void cut_scene(tp_points *scene, tp_points scan, tp_points map, const tp_pose *T_map_scan)
{
    const tp_pose T_scan_map = tp_pose_inverse(*T_map_scan);
    scene->count = 0;
    for (size_t j = 0; j < map.count; j++) {
        const tp_vec3 moved = tp_pose_move(&T_scan_map, map.at[j]);
        if (tp_plan_distance(moved, nearest_to(moved, scan)) < DRIFT_MARGIN_M)
            scene->at[scene->count++] = map.at[j];
    }
}

/* Sets the pose's height by the feet of the cylinders that have correspondences. Returns their
 * number. */
static size_t set_height(tp_pose *T_map_scan, double *rises, tp_points scan, tp_points scene)
{
    size_t count = 0;
    for (size_t i = 0; i < scan.count; i++) {
        const tp_vec3 moved = tp_pose_move(T_map_scan, scan.at[i]),
                      correspondence = nearest_to(moved, scene);
        if (tp_plan_distance(moved, correspondence) <= TP_CORRESPONDENCE_M)
            rises[count++] = correspondence.z - moved.z;
    }
    T_map_scan->t.z += count ? tp_quantile(rises, count, 0.5) : 0;
    return count;
}

static void insert(tp_places *places, const tp_found_place *place)
{
    size_t at = places->count++;
    for (; at > 0 && tp_more_similar(place->similarity, places->at[at - 1].similarity); at--)
        places->at[at] = places->at[at - 1];
    places->at[at] = *place;
}

static tp_status recognise(tp_places *places, tp_arena *arena, const tp_landmarks *scan,
                           const tp_landmarks *map, tp_prior prior, tp_similarity limit,
                           tp_context *ctx)
{
    voters v = {scan, map, .walls = TP_NEW(arena, tp_ranked, map->wall_count)};
    tp_points scene = {TP_NEW(arena, tp_vec3, map->cylinders.count), 0};
    double *rises = TP_NEW(arena, double, scan->cylinders.count);
    if (!v.walls || !scene.at || !rises)
        return TP_FAIL_MEMORY(ctx);
    order_walls(&v);
    const tp_hough_search search = {prior, HEADINGS, WINDOW_M, cast, &v};
    tp_voted_poses starts;
    TP_TRY(tp_find_hough_peaks(&starts, &search, ctx));
    for (size_t i = 0;
         i < starts.count && starts.at[i].votes >= WORTH_DRIFTING * starts.at[0].votes; i++) {
        tp_found_place place = {.T_map_scan = starts.at[i].T_map_scan};
        cut_scene(&scene, scan->cylinders, map->cylinders, &place.T_map_scan);
        if (scene.count == 0)
            continue;
        TP_TRY(tp_cpd(&place.T_map_scan, scan->cylinders, scene, DRIFT, ctx));
        place.similarity =
            tp_measure_similarity(scan->cylinders, scene, &place.T_map_scan, TP_CORRESPONDENCE_M);
        if (set_height(&place.T_map_scan, rises, scan->cylinders, scene) > 1 &&
            !tp_is_outlier(place.similarity, limit))
            insert(places, &place);
    }
    return TP_OK;
}

tp_status tp_recognise_places(tp_places *places, const tp_landmarks *scan, const tp_landmarks *map,
                              tp_prior prior, tp_similarity limit, tp_context *ctx)
{
    places->count = 0;
    if (scan->cylinders.count < TP_FEWEST_CYLINDERS)
        return TP_OK;
    tp_arena arena = {0};
    tp_status status = recognise(places, &arena, scan, map, prior, limit, ctx);
    tp_arena_free(&arena);
    return status;
}
