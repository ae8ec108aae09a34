/* A network from its config: wired, checked, with its weights declared and its work planned.
 *
 * Blocks on a patch's points run in shards of a few patches, which stay in a thread's cache. Blocks
 * with large weights, on pooled vectors, or across patches take the whole batch. The two alternate
 * in phases: an even phase is sharded, and an odd one is not. */
#ifndef TP_LAYERS_BUILDER_H
#define TP_LAYERS_BUILDER_H
#include "layers/block_list.h"

typedef struct {
    tp_open_keys keys;
    tp_texts outputs; /* empty for the last block */
} tp_block_settings;

typedef struct {
    tp_open_keys keys; /* all that decide it */
    tp_block_list blocks;
    tp_block **order; /* the used ones, each after its inputs */
    size_t used, patch_size;
    tp_block *outputs[TP_LIST_LIMIT];
    size_t output_count;
    unsigned appearance; /* of any block */
} tp_block_net;

/* All of it lives in the arena of the parameters, which the caller allocates and fills. The keys
 * must last as long. Blocks that no output needs get no weights. */
tp_status tp_build_net(tp_block_net *net, tp_parameters *parameters,
                       const tp_block_settings *settings, size_t patch_size, tp_context *ctx);

/* The place among the outputs of the one of that name; their count if there is none. */
size_t tp_output_named(const tp_block_net *net, const char *name);
/* Fails unless the weights, and what a pass over this many patches holds, can fit in memory. */
tp_status tp_check_net_memory(const tp_block_net *net, size_t patches, bool training,
                              tp_context *ctx);

/* One that reads the patches' points is computed anew in each phase that needs it. */
static inline bool tp_reads_points(const tp_block *b)
{
    return b->per_shard[0] > 0;
}

#endif
