/* Aligns a campaign of scans that come in any order, and says which of them to believe.
 * docs/tasks/align.md describes the method. */
#ifndef TP_REGISTRATION_TASKS_CAMPAIGN_ALIGN_H
#define TP_REGISTRATION_TASKS_CAMPAIGN_ALIGN_H

#include "core/buffer.h"
#include "datasets/known.h"
#include "registration/methods/table.h"
#include "registration/pipeline/pipeline.h"

/* Where the scans come from. Each is loaded once. Both calls may come from several threads. */
typedef struct {
    size_t count;
    tp_status (*load)(tp_cloud *cloud, const void *user, size_t scan, tp_context *ctx);
    const char *(*name)(const void *user, size_t scan);
    const void *user;
} tp_scan_source;

/* Borrows the set, and makes no use of its poses. */
tp_scan_source tp_scans_of(const tp_dataset *set);

typedef struct {
    const tp_method *method;
    const tp_model *model;
    uint64_t seed;
    const tp_known *known; /* may be NULL. A published method takes none */
    bool with_sections;    /* through the walls, for a report */
} tp_align_options;

typedef enum {
    TP_LINK_KEPT,
    TP_LINK_AGAINST_LOOPS, /* other links put its scans elsewhere */
    TP_LINK_AGAINST_SCANS, /* with it, scans stand where others saw empty space */
    TP_LINK_AMBIGUOUS,     /* the scene repeats, and no other link says that this is the place */
    TP_LINK_UNCONFIRMED,   /* it is weak, and no other link speaks for it */
    TP_LINK_REJECTED,      /* by the verdict, but a published method goes by it */
    TP_LINK_AGAINST_POSES  /* the rough poses put its scans elsewhere */
} tp_link_state;

/* Where a link's first pose came from. */
typedef enum { TP_BY_SEARCH, TP_BY_OTHER_LINKS, TP_BY_ROUGH_POSES, TP_BY_HAND } tp_link_origin;

extern const char *const tp_link_state_names[], *const tp_link_origin_names[];

/* A pair that passed the verdict. */
typedef struct {
    size_t source, target;
    tp_pose T_target_source; /* as the pair alone gave it */
    tp_link_state state;
    bool guided;  /* refined from where other links put its scans, so no proof of that place */
    bool on_loop; /* it is kept, and other links check it */
    double confidence, overlap, rmse_m;
    size_t support; /* agreeing matches, or the corresponding triangles of the semantic method */
    /* How far the final poses move the shared surfaces from where the pair alone put them; NaN if
     * its scans ended in different groups. */
    double residual_m;
    tp_link_origin origin;
} tp_scan_link;

typedef struct {
    bool ok;            /* it is placed in the world */
    size_t group;       /* 0 for the world, and the others by falling size */
    size_t link_count;  /* kept ones */
    const char *reason; /* NULL if it is ok */
    /* Into the world, or for another group into the frame of its first scan. */
    tp_pose T_group_scan;
    tp_vec3d station; /* about where the scanner stood, in the scan's frame */
    tp_vec3 up;       /* z, unless the scan had to be levelled */
    tp_cloud preview; /* a few thousand of its points */

    /* Of a placed scan. */
    tp_small_matrix covariance; /* about its station, along the world's axes */
    double uncertainty_m;
    bool checked;           /* a loop, a rough pose or control confirms its place */
    bool station_is_origin; /* of its file, and so exact */
} tp_aligned_scan;

/* The loop that one link closes with the spanning tree. */
typedef struct {
    size_t link, link_count;
    double length_m;
    double misclosure_m, misclosure_radians; /* before the adjustment */
} tp_loop;

typedef enum {
    TP_POINT_FITS,
    TP_POINT_BLUNDER,
    TP_POINT_SUSPECT,
    TP_POINT_UNPLACED
} tp_point_state;
extern const char *const tp_point_state_names[];

typedef struct {
    tp_point_state state; /* a blunder was left out of the adjustment; a suspect may be one */
    tp_vec3d residual;    /* where its scan puts it, less where it was surveyed; NaN if unplaced */
    double sigmas;        /* its length, in deviations of that residual */
} tp_point_fit;

/* The further link that would most lower the stations' uncertainty. */
typedef struct {
    size_t scans[2];
    size_t steps; /* of a usual link's length between them; 0 if no link would help */
    double distance_m;
    double before_m, after_m; /* the stations' root mean square uncertainty */
} tp_advice;

enum { TP_MOST_SECTIONS = 6, TP_SECTION_SCANS = 6 };

/* An upright cut through a wall that a link's two scans share. */
typedef struct {
    size_t link;
    tp_vec3d at; /* in the world */
    float voxel_m, thickness_m;
    size_t count, scans[TP_SECTION_SCANS]; /* the link's, and then their neighbours */
    tp_cloud clouds[TP_SECTION_SCANS];     /* about that place: x across the wall, and z up */
} tp_wall_section;

/* What sets the world's frame. */
typedef enum { TP_DATUM_FIRST_SCAN, TP_DATUM_FIXED, TP_DATUM_ROUGH, TP_DATUM_CONTROL } tp_datum;

/* A zeroed alignment is empty. */
typedef struct {
    tp_aligned_scan *scans;
    tp_scan_link *links;
    size_t *group_sizes;
    size_t scan_count, link_count, group_count;
    size_t placed, pairs_tried;
    tp_datum datum;
    tp_loop *loops;
    size_t loop_count;
    tp_point_fit *points; /* one for each that is known */
    tp_advice advice;
    tp_wall_section sections[TP_MOST_SECTIONS];
    size_t section_count;
    const char *refusal; /* why control cannot be believed, and so no scan is placed; or NULL */
    tp_buffer findings;  /* what the surveyor must know, a line each. They are warnings too */
    const char *method;
    double seconds;
    tp_arena arena;
} tp_alignment;

/* Whether any known point is a control point, and not only a check point. */
bool tp_has_control(const tp_known *known);
/* Whether these control points can fix a survey by themselves: three that are not on one line or,
 * if the scans are level, two apart in plan. `used` chooses among them, and may be NULL. */
bool tp_control_fixes(const tp_known *known, const bool *used);

/* A rejected scan is a result, not an error. Free the alignment whatever this returns. */
tp_status tp_align(tp_alignment *alignment, const tp_scan_source *scans,
                   const tp_align_options *options, tp_context *ctx);
void tp_alignment_free(tp_alignment *alignment);

/* Of the links among the placed scans; `removed` counts any. */
typedef struct {
    size_t kept, removed, loops, unchecked;
    double largest_residual_m;
} tp_link_summary;

tp_link_summary tp_summarise_links(const tp_alignment *alignment);

#endif
