/* The XML that describes an E57 file, as a tree of the parts that concern its points. */
#ifndef TP_DATASETS_FORMATS_E57_XML_H
#define TP_DATASETS_FORMATS_E57_XML_H

#include "datasets/formats/e57/pages.h"

typedef struct tp_e57_node tp_e57_node;
struct tp_e57_node {
    const char *name, *text; /* the text is trimmed, and never NULL */
    const char *attributes;  /* name, NUL, value, NUL, ..., and an empty name */
    unsigned long line;
    tp_e57_node *parent, *first, *last, *next;
};

tp_status tp_e57_read_xml(const tp_e57_node **root, tp_arena *arena, tp_e57_pages *pages,
                          tp_context *ctx);

/* These take a NULL node, and give NULL for what is absent. */
const tp_e57_node *tp_e57_child(const tp_e57_node *node, const char *name);
const char *tp_e57_attribute(const tp_e57_node *node, const char *name);

#endif
