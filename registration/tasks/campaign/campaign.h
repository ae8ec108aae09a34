/* What the files of this folder share. Poses here are between the scans' stored points. */
#ifndef TP_REGISTRATION_TASKS_CAMPAIGN_CAMPAIGN_H
#define TP_REGISTRATION_TASKS_CAMPAIGN_CAMPAIGN_H

#include "geometry/adjustment/pose_graph.h"
#include "registration/pipeline/verdict/symmetry.h"
#include "registration/tasks/campaign/align.h"

#define TP_NO_LINK SIZE_MAX
#define TP_LINKING_TASK "registering pairs"

/* A scan of the campaign. */
typedef struct {
    tp_cloud cloud; /* levelled and thinned, about an origin of zero */
    tp_pose T_stored_scan;
    tp_prepared_scan prepared;
    float voxel_m;
    bool leans; /* its dominant planes are far from level */
    tp_vec3 up;
    tp_view *view; /* NULL if the cloud is too poor to register */
    tp_symmetries symmetries;
    bool repeats; /* it fitted another scan at several poses */

    /* Its place in the spanning forest. A group is known by its first scan, the root. */
    size_t root, link_to_parent, depth;
    tp_pose T_group_stored;

    tp_vec3d station; /* in the stored frame: the file's origin, if the scanner seems to be there */
    bool station_is_origin;
    bool is_rough;      /* it has a rough pose that nothing has contradicted */
    bool against_rough; /* it had one */
    bool is_fixed;
    tp_pose T_rough_stored;

    bool in_world; /* it has a pose in the frame of the result */
    tp_pose T_world_stored;

    /* Of the pairs that were refused, the one that came nearest to passing. */
    size_t refusals, nearest_miss;
    tp_verdict miss;
} tp_member;

typedef struct {
    tp_scan_link link;
    tp_information information; /* in the target's frame, about its middle */
    double strength;            /* orders the links, and weighs their votes */
    float voxel_m;
    tp_link_state ban; /* why it may not join the forest; TP_LINK_KEPT if it may */
    bool is_aliased;   /* its scans fit about as well at another pose */
    bool in_forest;
    double per_variance; /* the factor on its information that gives it its uncertainty */
} tp_edge;

/* Whether the edge is evidence of where its scans lie. Any other only adds precision. */
static inline bool tp_proves_place(const tp_edge *edge)
{
    return !edge->link.guided && !edge->is_aliased;
}

/* What two scans say of each other at a pose. */
typedef struct {
    size_t source, target;
    tp_pose T_target_source;
    double agreeing, conflicts;
} tp_neighbour_check;

/* The searches that a pair may get, cheapest first. */
typedef enum { TP_STAGE_NONE, TP_STAGE_GLANCE, TP_STAGE_LEVELLED, TP_STAGE_ALL } tp_stage;

typedef struct {
    float retrieval_score, promise;
    uint32_t check;   /* its place among those verified, from 1; or 0 */
    uint32_t asker;   /* the scan whose group last had it searched */
    uint8_t screened; /* the tp_stage that `promise` is for */
    uint8_t searched; /* the last tp_stage that it had */
    bool guided;      /* it was tried from the assembled poses */
    bool roughly;     /* it was tried from its rough poses */
    bool linked;
} tp_pair_record;

/* A pair to register. */
typedef struct {
    size_t source, target;
    tp_stage stage; /* TP_STAGE_NONE for one that is refined from a pose */
    tp_link_origin origin;
    const tp_pose *by_hand; /* T_target_source, between the scans' own frames */
} tp_pair_job;

/* A zeroed list is empty. Free `at`. */
typedef struct {
    tp_pair_job *at;
    size_t count, capacity;
} tp_pair_jobs;

typedef struct {
    const tp_scan_source *source;
    const tp_align_options *options;
    const tp_known *known; /* never NULL */
    tp_alignment *result;
    tp_member *members;
    size_t count;
    tp_pair_record *pairs;
    tp_edge *edges;
    size_t edge_count, edge_capacity;
    tp_neighbour_check *checks;
    size_t check_count, check_capacity;
    size_t pairs_tried;
    bool is_strained; /* what is known has bent the links, and so confirms nothing */
    tp_arena arena;
    tp_context *ctx;
} tp_campaign;

static inline tp_pair_record *tp_pair_of(const tp_campaign *c, size_t a, size_t b)
{
    return &c->pairs[TP_MAX(a, b) * (TP_MAX(a, b) - 1) / 2 + TP_MIN(a, b)];
}

static inline const char *tp_name_of(const tp_campaign *c, size_t scan)
{
    return c->source->name(c->source->user, scan);
}

/* align.c: adds to the result's findings, and warns. */
void tp_campaign_note(const tp_campaign *c, const char *format, ...) TP_PRINTF(2, 3);
size_t tp_group_size(const tp_campaign *c, size_t root);

/* Where the assembled poses put one scan in another's frame. */
static inline tp_pose tp_assembled_pose(const tp_campaign *c, size_t target, size_t source)
{
    return tp_pose_compose(tp_pose_inverse(c->members[target].T_group_stored),
                           c->members[source].T_group_stored);
}

static inline tp_vec3 tp_assembled_station(const tp_member *member)
{
    return tp_pose_move(&member->T_group_stored, member->view->visibility.scanner);
}

/* Whether the method proposes its own poses, and so goes by its paper's spanning tree. */
static inline bool tp_goes_by_tree(const tp_campaign *c)
{
    return c->options->method->propose != NULL;
}

/* Whether it is a paper's method and nothing else. */
static inline bool tp_is_published(const tp_campaign *c)
{
    return c->options->method->choice == TP_CHOOSE_FIRST;
}

/* published_tree.c: all the linking of such a method. */
tp_status tp_campaign_link_as_published(tp_campaign *c);

/* prepare.c: loads every scan, and makes its view. */
tp_status tp_campaign_prepare(tp_campaign *c);
void tp_campaign_free_members(tp_campaign *c);
/* Describes the keypoints that a search of this stage begins with, if that is still to do. */
tp_status tp_member_describe(tp_described *described, const tp_campaign *c, size_t scan,
                             tp_stage stage, tp_context *ctx);

/* known_links.c */

/* Refines the links that were given by hand, and links the scans that their rough poses bring near
 * each other. */
tp_status tp_campaign_link_known(tp_campaign *c);
static inline bool tp_are_rough(const tp_campaign *c, size_t a, size_t b)
{
    return c->members[a].is_rough && c->members[b].is_rough;
}
tp_pose tp_rough_pose(const tp_campaign *c, size_t target, size_t source);
double tp_rough_distance_m(const tp_campaign *c, size_t a, size_t b);
/* Whether two rough poses, each as far off as it may be, can give this one. */
bool tp_rough_poses_allow(const tp_campaign *c, size_t target, size_t source,
                          tp_pose T_target_source);
/* The scan's symmetries that are too slight for its rough pose to rule out. */
tp_symmetries tp_symmetries_within_rough(const tp_campaign *c, size_t scan);

/* rough_frame.c */

/* A rough pose as a measurement of the scan in the node `frame` of a pose graph. */
tp_graph_link tp_rough_link(const tp_campaign *c, size_t frame, size_t scan);
/* Where its scans' rough poses put a group; `*found` is false if they have none. */
tp_status tp_fit_rough_frame(tp_pose *T_rough_group, bool *found, const tp_campaign *c,
                             size_t root);
/* Gives up the rough poses of groups that they put where other scans saw empty space. */
tp_status tp_campaign_test_rough(bool *changed, tp_campaign *c);

/* retrieval.c: sets every pair's retrieval score. */
tp_status tp_campaign_retrieve(tp_campaign *c);

/* pair_jobs.c */

tp_status tp_pair_jobs_add(tp_pair_jobs *pair_jobs, tp_pair_job pair_job, tp_context *ctx);
/* Unless the list has that pair already, either way round. */
tp_status tp_pair_jobs_add_once(tp_pair_jobs *pair_jobs, tp_pair_job pair_job, tp_context *ctx);
/* Registers the pairs, and adds an edge for each that passes. */
tp_status tp_campaign_try(tp_campaign *c, const tp_pair_job *pair_jobs, size_t count);

/* screen.c: sets the promise of pairs that are all of one stage, far more cheaply. */
tp_status tp_campaign_screen(tp_campaign *c, const tp_pair_job *pair_jobs, size_t count);

/* join.c: looks for links between groups until it runs out of patience. */
tp_status tp_campaign_join(tp_campaign *c);
/* Each scan against those that look most like it. */
tp_status tp_campaign_try_likeliest(tp_campaign *c);

/* close.c: links the neighbours within each group, which closes its loops. */
tp_status tp_campaign_close_loops(tp_campaign *c);

/* forest.c: the strongest searched edges that are not banned, and the poses that they chain to. */
tp_status tp_forest_grow(tp_campaign *c);
/* Walks the path between two scans of one group: moves one of the `ends` towards the other, and
 * returns the edge that it crossed, or TP_NO_LINK once they have met. */
size_t tp_forest_step(const tp_campaign *c, size_t ends[2]);

/* verify.c */

/* The share of conflicts among the voxels that conflict or agree. */
double tp_conflict_share(double agreeing, double conflicts);

enum { TP_NEIGHBOURS = 8 };

/* The scans of its group that stand nearest to one, nearest first. Returns how many. */
size_t tp_campaign_neighbours(tp_neighbour *found, size_t room, const tp_campaign *c, size_t scan);
/* Verifies all neighbours at the assembled poses, and finds the edge of the forest that they speak
 * most against; TP_NO_LINK if they accept them all. */
tp_status tp_campaign_verify(size_t *refuted, tp_campaign *c);
/* For a weak edge of the forest: verifies each of its two scans against every scan beyond it, and
 * gives the reason to ban it, or TP_LINK_KEPT. */
tp_status tp_campaign_doubt(tp_link_state *ban, tp_campaign *c, size_t edge);

/* assemble.c: from the edges to groups, poses and each edge's state. */
tp_status tp_campaign_assemble(tp_campaign *c);

tp_graph_link tp_edge_as_link(const tp_edge *edge);
/* Sets each edge's residual from the assembled poses. */
void tp_campaign_measure_links(tp_campaign *c);
/* Moves the scans to where the graph's links agree best, and sets each edge's residual. The graph
 * needs room for a node per scan. */
tp_status tp_campaign_solve(tp_campaign *c, tp_pose_graph *graph);

/* polish.c: refines all scans together, if their links disagree. */
tp_status tp_campaign_polish(tp_campaign *c);

/* adjust.c: puts the groups into the world, adjusts them to all that is known, and finds each
 * station's accuracy. */
tp_status tp_campaign_adjust(tp_campaign *c);

/* loops.c: the result's loops, and which of its scans are checked. */
tp_status tp_campaign_check(tp_campaign *c);

/* sections.c: through the links with the largest residuals. */
tp_status tp_campaign_cut_sections(const tp_campaign *c);

/* outcome.c */
tp_status tp_campaign_conclude(const tp_campaign *c);

#endif
