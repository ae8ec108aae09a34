/* Blocks and losses of your own. Add a type to a context, and the configs and models of every call
 * in that context may name it. */
#ifndef TRIGPOINT_BLOCKS_H
#define TRIGPOINT_BLOCKS_H

#include "trigpoint/ops.h"
#include "trigpoint/point_ops.h"

TP_BEGIN_PUBLIC

/* One use of a type in a config. */
typedef struct tp_block tp_block;

enum { TP_MOST_BLOCK_INPUTS = 8 };

/* What a loss knows of its batch. Each of its inputs has 2 * pairs items: the anchors, and then
 * their positives in the same order. */
typedef struct {
    size_t pairs;
    const bool *same_place;    /* [pairs, pairs]: anchor i and positive j are no negatives */
    const bool *same_scans;    /* [pairs, pairs]: they come from one pair of scans */
    const uint32_t *negatives; /* [pairs]: a positive of another place, drawn at random */
    const float *poses;        /* [pairs, 3, 4]: from an anchor's patch into its positive's */
} tp_pair_batch;

typedef struct {
    tp_tensor *in[TP_MOST_BLOCK_INPUTS]; /* the first axis counts patches */
    const tp_pair_batch *batch;          /* NULL for a block */
    uint64_t seed;                       /* of this block and step, */
    size_t first_item; /* and the first patch's place in the batch: for tp_dropout */
} tp_block_call;

/* A number that a config may set. */
typedef struct {
    const char *name; /* NULL ends a list */
    double fallback;
} tp_block_key;

/* Zero all that you do not set. Its strings and keys must last as long as any model that uses it.
 */
typedef struct {
    const char *name;
    size_t inputs;            /* from 1 to TP_MOST_BLOCK_INPUTS */
    const tp_block_key *keys; /* may be NULL */
    /* May be NULL. Checks the inputs, adds weights and sets the output, which is at first of the
     * first input's shape. Returns NULL, or why the block cannot be built. */
    const char *(*declare)(tp_block *block, void *user);
    /* A block runs on several threads at once, each with a few of the batch's patches, so it must
     * treat each patch alone. A loss sees the whole batch, and gives one number. */
    tp_tensor *(*forward)(tp_tape *tape, const tp_block *block, const tp_block_call *call,
                          void *user);
    void *user;
    uint64_t reserved[8];
} tp_block_type;

/* Not while a call runs in the context. A type takes the place of a built-in one of its name. */
tp_status tp_context_add_block(tp_context *ctx, const tp_block_type *type);
tp_status tp_context_add_loss(tp_context *ctx, const tp_block_type *type);

/* The value of one of the type's keys; NaN for any other name. */
double tp_block_number(const tp_block *block, const char *key);
/* A tensor that `declare` added; NULL for any other name. */
tp_tensor *tp_block_weights(const tp_block *block, const char *name);

/* For `declare`. Shapes and multiply-adds are those of one patch, without the axis of the batch. */
tp_shape tp_block_input(const tp_block *block, size_t input);
void tp_block_set_output(tp_block *block, tp_shape shape, double multiply_adds);
/* "BLOCK.name" in the model's file. It starts uniform in mean +- spread. A loss has no weights. */
void tp_block_add_weights(tp_block *block, const char *name, tp_shape shape, tp_parameter_role role,
                          float mean, float spread);

TP_END_PUBLIC

#endif
