/* Links: pairs of scans whose relative pose is known, which is all that training needs. */
#ifndef TP_TRAIN_DESCRIPTOR_LINKS_H
#define TP_TRAIN_DESCRIPTOR_LINKS_H

#include "core/buffer.h"
#include "datasets/dataset.h"

typedef struct {
    size_t source, target;
    tp_pose T_target_source;
} tp_link;

/* The links among scans [first, first + count) of a data set. */
typedef struct {
    const char *folder;
    const tp_dataset *set;
    size_t first, count;
    tp_link *links;
    size_t link_count, capacity;
    double weight; /* its share of the samples, against other sets */
} tp_linked_scans;

tp_status tp_links_add(tp_linked_scans *scans, tp_link link, tp_context *ctx);
/* With the relative pose that the data set gives. */
tp_status tp_links_add_posed(tp_linked_scans *scans, size_t source, size_t target, tp_context *ctx);
/* Links each scan to the `neighbours` scans nearest to it, or to those that follow it in order. */
tp_status tp_links_from_poses(tp_linked_scans *scans, size_t neighbours, bool in_order,
                              tp_context *ctx);
/* The source and the target. Free both whatever this returns. */
tp_status tp_link_load(tp_cloud clouds[2], const tp_linked_scans *scans, const tp_link *link,
                       tp_context *ctx);
void tp_links_free(tp_linked_scans *scans);

/* As text that reads back to the same bits. Reading moves `*text` past it. */
void tp_links_write(tp_buffer *text, const tp_linked_scans *scans);
tp_status tp_links_read(tp_linked_scans *scans, char **text, tp_context *ctx);

#endif
