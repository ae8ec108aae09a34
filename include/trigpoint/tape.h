/* The tape of reverse-mode differentiation. It owns the tensors of one pass through a network.
 *
 * An operator that fails marks the tape and returns NULL, and every later operator then returns
 * NULL too. So a network is written without checks, and the tape is checked once per pass. */
#ifndef TRIGPOINT_TAPE_H
#define TRIGPOINT_TAPE_H

#include "trigpoint/context.h"
#include "trigpoint/tensor.h"

TP_BEGIN_PUBLIC

/* A tape for inference, which records nothing. Training brings its own. */
tp_status tp_tape_new(tp_tape **tape, tp_context *ctx);
void tp_tape_delete(tp_tape *tape);
/* Drops every tensor and any failure, and keeps the memory: a steady pass allocates nothing. */
void tp_tape_reset(tp_tape *tape);
tp_status tp_tape_check(const tp_tape *tape, tp_context *ctx);

/* An uninitialised tensor without a gradient, for the caller to fill. */
tp_tensor *tp_tensor_new(tp_tape *tape, tp_shape shape);
/* The same around the caller's numbers, which are neither copied nor changed. */
tp_tensor *tp_constant(tp_tape *tape, tp_shape shape, const float *data);

/* For writing operators. */

enum { TP_MAX_INPUTS = 4 };

typedef struct tp_node tp_node;
struct tp_node {
    void (*backward)(tp_tape *tape, const tp_node *node); /* may overwrite out->grad */
    tp_tensor *out, *in[TP_MAX_INPUTS];                   /* optional inputs may be NULL */
    const void *saved;
    tp_node *previous; /* the tape's own */
};

bool tp_failed(const tp_tape *tape);
/* `failure` must outlive the tape. The first failure stays. */
void tp_tape_fail(tp_tape *tape, tp_status status, const char *failure);

/* Returns NULL from the operator if the tape has failed, or fails it unless `condition` holds. */
#define TP_EXPECT(tape, condition, failure)                  \
    do {                                                     \
        if (tp_failed(tape) || !(condition)) {               \
            tp_tape_fail((tape), TP_ERROR_INPUT, (failure)); \
            return NULL;                                     \
        }                                                    \
    } while (0)

/* Memory until the next reset. */
void *tp_tape_alloc(tp_tape *tape, size_t count, size_t size);
/* Records `node`, with a copy of the `saved_size` bytes at node.saved, if a gradient can flow
 * through it. Returns node.out. */
tp_tensor *tp_record(tp_tape *tape, tp_node node, size_t saved_size);
/* Where a backward function adds to `t`'s gradient; NULL if `t` is NULL or needs none. */
float *tp_grad(tp_tape *tape, tp_tensor *t);

TP_END_PUBLIC

#endif
