/* A block of a network, or a loss, and its type. A file of this folder defines an array of types,
 * and types.c lists the arrays. */
#ifndef TP_LAYERS_BLOCKS_BLOCK_H
#define TP_LAYERS_BLOCKS_BLOCK_H
#include "autograd/ops.h"
#include "autograd/parameters.h"
#include "core/schema.h"
#include "layers/patches.h"
#include "trigpoint/blocks.h"

/* What the patch network's pose block is given, for each side of its corresponding pairs. */
typedef struct {
    tp_tensor *features, *centres;
} tp_paired_side;

typedef struct {
    tp_block_call call;
    tp_patches patches;          /* whose items the inputs are */
    tp_tensor *prepared;         /* what the type's `prepare` gave */
    const tp_paired_side *sides; /* in the place of the patches, for a block of pairs */
} tp_block_feed;

typedef struct {
    const char *name; /* NULL ends an array */
    const char *help; /* NULL for a type that a program added */
    size_t fewest_inputs, most_inputs;
    /* May be NULL. Checks the inputs' shapes, declares the weights, and sets what differs from a
     * function of the first input alone. */
    tp_status (*declare)(tp_block *b, tp_context *ctx);
    /* Any shape of the right count will do. */
    tp_tensor *(*forward)(tp_tape *tape, const tp_block *b, const tp_block_feed *feed);
    const tp_key *keys; /* of the state; may be NULL */
    size_t state_size;
    /* May be NULL. Work on the weights alone, which is done once for all the shards of a batch. */
    tp_tensor *(*prepare)(tp_tape *tape, const tp_block *b);
    /* May be NULL. Takes on the work of the only block that reads this one, if it can. */
    bool (*absorb)(tp_block *b, const tp_block *reader);
    const void *detail; /* for functions that several types share */
} tp_block_kind;

#define TP_WITH_KEYS(table, state) .keys = (table), .state_size = sizeof(state)

struct tp_block {
    /* From the config. */
    const char *type;
    tp_texts reads;
    double weight;            /* of a loss */
    const char *name, *place; /* the latter is of its last key */
    const tp_block_kind *kind;
    void *state;

    /* For `declare` to read... */
    tp_block *in[TP_MOST_BLOCK_INPUTS];
    size_t input_count, patch_size;
    tp_parameters *parameters; /* NULL afterwards */
    /* ...and to set. All are of one patch. */
    tp_shape shape;
    double multiply_adds, hidden_floats;
    bool on_points;      /* the first axis counts the patch's points, from its first */
    bool large;          /* its weights would not stay in a thread's cache */
    bool whole_batch;    /* a patch's result depends on the others */
    bool of_pairs;       /* it belongs to the patch network's pose block */
    bool needs_poses;    /* of a loss */
    unsigned appearance; /* TP_INTENSITY and TP_COLOUR, if it reads them */
    size_t per_shard[2]; /* of an input: patches that fill a thread's cache, in inference and
                            training */

    /* The builder's. */
    size_t index, readers, phase;
    tp_parameter *first_parameter; /* of its `parameter_count` tensors */
    size_t parameter_count;
    double weights;          /* numbers that are trained */
    const char *wrong_shape; /* a message for the tape */
    tp_shape listed_shape;   /* before it absorbed another */
    tp_block *done_by; /* the block whose result is this one's; itself unless it was absorbed or
                          dropped */
    bool is_used, leaves_phase;
    enum { TP_UNSEEN, TP_OPEN, TP_CLOSED } visit;
};

static inline size_t tp_last_size(tp_shape shape)
{
    return shape.size[shape.rank - 1];
}

/* How many rows of its last axis a shape has. */
static inline double tp_shape_rows(tp_shape shape)
{
    return (double)tp_shape_count(tp_with_width(shape, 1));
}

static inline tp_shape tp_batch_of(size_t items, tp_shape shape)
{
    return (tp_shape){shape.rank + 1, {items, shape.size[0], shape.size[1], shape.size[2]}};
}

/* "[48, 8, 10]" */
typedef struct {
    char text[96];
} tp_shape_text;
tp_shape_text tp_write_shape(tp_shape shape);

/* Fails unless that input has from `fewest` to `most` axes. `wanted` names them: "[points,
 * channels]". */
tp_status tp_expect_axes(const tp_block *b, size_t input, size_t fewest, size_t most,
                         const char *wanted, tp_context *ctx);
/* Fails unless it is [points, channels], and those are the patch's points. */
tp_status tp_expect_points(const tp_block *b, size_t input, tp_context *ctx);
/* "'a' gives [..] and 'b' gives [..], which <complaint>" */
tp_status tp_refuse_shapes(const tp_block *b, size_t first, size_t second, const char *complaint,
                           tp_context *ctx);

/* For `absorb`: whether the block is of this built-in type, and whether it is a `max` along the
 * axis before the last. */
bool tp_is_builtin(const tp_block *b, const char *type);
bool tp_pools_rows_by_max(const tp_block *b);

/* The built-in types, of blocks or of losses. NULL after the last. */
const tp_block_kind *tp_block_kind_at(size_t index, bool of_losses);

#endif
