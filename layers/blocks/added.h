/* The types that a program has added to its context: see trigpoint/blocks.h. */
#ifndef TP_LAYERS_BLOCKS_ADDED_H
#define TP_LAYERS_BLOCKS_ADDED_H
#include "layers/blocks/block.h"

/* The built-in or added type of that name. An added one is copied into the arena. Without one, the
 * message names the nearest. */
tp_status tp_find_block_kind(const tp_block_kind **kind, tp_arena *arena, const char *name,
                             bool of_losses, tp_context *ctx);
void tp_added_types_free(tp_context *ctx);

/* A letter, and then up to 47 letters, digits, '_', '-' and '.'. */
bool tp_is_block_name(const char *name);

#endif
