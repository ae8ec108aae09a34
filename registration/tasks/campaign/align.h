/* Aligns a campaign of scans that come in any order, and says which of them to believe.
 * docs/tasks/align.md describes the method. */
#ifndef TP_REGISTRATION_TASKS_CAMPAIGN_ALIGN_H
#define TP_REGISTRATION_TASKS_CAMPAIGN_ALIGN_H

#include "datasets/dataset.h"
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
} tp_align_options;

typedef enum {
    TP_LINK_KEPT,
    TP_LINK_AGAINST_LOOPS, /* other links put its scans elsewhere */
    TP_LINK_AGAINST_SCANS, /* with it, scans stand where others saw empty space */
    TP_LINK_AMBIGUOUS,     /* the scene repeats, and no other link says that this is the place */
    TP_LINK_UNCONFIRMED,   /* it is weak, and no other link speaks for it */
    TP_LINK_REJECTED       /* by the verdict, but a published method goes by it */
} tp_link_state;

extern const char *const tp_link_state_names[];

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
} tp_scan_link;

typedef struct {
    bool ok;            /* it is in the largest group */
    size_t group;       /* from 0, by falling size */
    size_t link_count;  /* kept ones */
    const char *reason; /* NULL if it is ok */
    /* Into the frame of its group's first scan. That of group 0 is the world. */
    tp_pose T_group_scan;
    tp_vec3d station; /* about where the scanner stood, in the scan's frame */
    tp_vec3 up;       /* z, unless the scan had to be levelled */
    tp_cloud preview; /* a few thousand of its points */
} tp_aligned_scan;

/* A zeroed alignment is empty. */
typedef struct {
    tp_aligned_scan *scans;
    tp_scan_link *links;
    size_t *group_sizes;
    size_t scan_count, link_count, group_count;
    size_t placed, pairs_tried;
    const char *method;
    double seconds;
    tp_arena arena;
} tp_alignment;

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
