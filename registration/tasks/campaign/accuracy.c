/* Each station's covariance, and the further link that would lower them most. */
#include "core/statistics.h"
#include "registration/tasks/campaign/network.h"

/* A link is worth its work if it takes this share off the uncertainty. */
static const double LEAST_GAIN = 0.05;

typedef struct {
    const tp_survey_network *n;
    /* A usual link: its length, and the variances of one of its turns and of one of its shifts. */
    double length_m, turn_variance, shift_variance;
    tp_advice *advice; /* may be NULL */
    double best_gain;
} propagation;

static tp_vec3d station_of(const tp_survey_network *n, size_t scan)
{
    return tp_pose_apply(&n->graph.nodes[scan].T_world_node, n->stations[scan]);
}

static double trace_of(tp_small_matrix m, size_t first)
{
    return m.at[first][first] + m.at[first + 1][first + 1] + m.at[first + 2][first + 2];
}

static size_t steps_over(const propagation *p, double distance_m)
{
    return (size_t)fmax(round(distance_m / p->length_m), 1);
}

/* The information, about its middle, of a traverse of usual links. */
static tp_small_matrix traverse(const propagation *p, double distance_m)
{
    const double steps = (double)steps_over(p, distance_m), turn = steps * p->turn_variance;
    const double swing = turn * pow(distance_m, 2) * (1 - 1 / (steps * steps)) / 18;
    return tp_diagonal_information(sqrt(turn), sqrt(steps * p->shift_variance + swing));
}

/* A link helps as far as the network is unsure how its two scans lie to each other, beyond what the
 * link itself would leave. `between` has the rows of `a`. */
static void weigh_link(propagation *p, size_t a, size_t b, const tp_small_matrix *between)
{
    const tp_aligned_scan *scans = p->n->c->result->scans;
    const tp_vec3d arm = tp_subd(station_of(p->n, b), station_of(p->n, a)), none = {0};
    const double distance_m = tp_lengthd(arm);
    const double unsure = trace_of(tp_point_covariance(&scans[a].covariance, arm, arm), 0) +
                          trace_of(scans[b].covariance, 3) -
                          2 * trace_of(tp_point_covariance(between, arm, none), 0);
    const tp_small_matrix information = traverse(p, distance_m);
    const double left = 3 / information.at[3][3] + pow(distance_m, 2) / (2 * information.at[0][0]);
    const double gain = unsure * unsure / (unsure + left) / (double)steps_over(p, distance_m);
    if (gain > p->best_gain)
        p->best_gain = gain,
        *p->advice = (tp_advice){{a, b}, steps_over(p, distance_m), .distance_m = distance_m};
}

static void visit(void *user, size_t node, const tp_small_matrix *column)
{
    propagation *p = user;
    const tp_campaign *c = p->n->c;
    if (node == c->count || !p->n->placed[node])
        return;
    tp_small_matrix *own = &c->result->scans[node].covariance;
    for (size_t i = 0; i < 36; i++)
        own->at[i / 6][i % 6] =
            p->n->graph.nodes[node].fixed
                ? 0
                : (column[node].at[i / 6][i % 6] + column[node].at[i % 6][i / 6]) / 2;
    for (size_t other = 0; p->advice && other < node; other++)
        if (p->n->placed[other] && !tp_pair_of(c, node, other)->linked)
            weigh_link(p, other, node, &column[other]);
}

static tp_status propagate(tp_survey_network *n, propagation *p)
{
    bool determined;
    TP_TRY(tp_pose_graph_propagate(&determined, &n->graph, n->stations, visit, p, n->c->ctx));
    for (size_t i = 0; !determined && i < n->c->count; i++)
        n->c->result->scans[i].covariance = tp_small_scaled(n->c->result->scans[i].covariance, NAN);
    return TP_OK;
}

tp_status tp_network_propagate(tp_survey_network *n)
{
    return propagate(n, &(propagation){.n = n});
}

static tp_status find_usual_link(propagation *p, tp_survey_network *n)
{
    const size_t count = n->scan_links;
    double *lengths = TP_NEW(&n->arena, double, 3 * count), *turns = lengths + count,
           *shifts = turns + count;
    if (!lengths)
        return TP_FAIL_MEMORY(n->c->ctx);
    for (size_t k = 0; k < count; k++) {
        const tp_graph_link *link = &n->graph.links[k];
        const tp_small_matrix covariance = tp_small_inverse(link->information, 6, 1e-9);
        lengths[k] = tp_lengthd(tp_subd(station_of(n, link->source), station_of(n, link->target)));
        turns[k] = trace_of(covariance, 0) / 3, shifts[k] = trace_of(covariance, 3) / 3;
    }
    p->length_m = fmax(tp_quantile(lengths, count, 0.75), 1);
    p->turn_variance = tp_quantile(turns, count, 0.5),
    p->shift_variance = tp_quantile(shifts, count, 0.5);
    return TP_OK;
}

static double mean_uncertainty_m(const tp_survey_network *n)
{
    double squares = 0, count = 0;
    for (size_t i = 0; i < n->c->count; i++)
        if (n->placed[i])
            squares += pow(tp_pose_radius_95_m(&n->c->result->scans[i].covariance), 2), count++;
    return sqrt(squares / count);
}

tp_status tp_network_advise(tp_survey_network *n)
{
    tp_advice *advice = &n->c->result->advice;
    propagation p = {n, .advice = n->scan_links ? advice : NULL};
    TP_TRY(find_usual_link(&p, n));
    TP_TRY(propagate(n, &p));
    if (advice->steps == 0)
        return TP_OK;
    advice->before_m = mean_uncertainty_m(n);
    const size_t a = advice->scans[0], b = advice->scans[1];
    const tp_pose T_a_world = tp_pose_inverse(n->graph.nodes[a].T_world_node);
    n->graph.links[n->graph.link_count++] = (tp_graph_link){
        a, b, tp_pose_compose(T_a_world, n->graph.nodes[b].T_world_node),
        tp_pose_apply(&T_a_world, tp_scaled(tp_addd(station_of(n, a), station_of(n, b)), 0.5)),
        .information = traverse(&p, advice->distance_m)};
    TP_TRY(tp_network_propagate(n));
    advice->after_m = mean_uncertainty_m(n);
    if (!(advice->after_m < (1 - LEAST_GAIN) * advice->before_m))
        advice->steps = 0;
    n->graph.link_count--;
    return tp_network_propagate(n);
}
