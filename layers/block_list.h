/* From the keys under `blocks` or `losses` to a list of blocks that have their types and settings.
 */
#ifndef TP_LAYERS_BLOCK_LIST_H
#define TP_LAYERS_BLOCK_LIST_H
#include "layers/blocks/block.h"

enum { TP_MOST_BLOCKS = 256 };

typedef struct {
    tp_block *at; /* in the order of their first keys */
    size_t count;
} tp_block_list;

/* Where a later key gives a block another type, this drops the earlier keys that only the earlier
 * type has. */
tp_status tp_drop_outdated_keys(tp_open_keys *keys, bool of_losses, tp_arena *arena,
                                tp_context *ctx);
/* The blocks live in the arena, and borrow the keys' strings. */
tp_status tp_read_blocks(tp_block_list *list, tp_open_keys keys, bool of_losses, tp_arena *arena,
                         tp_context *ctx);

/* NULL if there is none. */
tp_block *tp_find_block(tp_block_list list, const char *name);
/* Fails unless the block may have that many inputs. */
tp_status tp_check_input_count(const tp_block *b, size_t count, tp_context *ctx);
/* Puts the block's place and name before the message of a failure. Returns the status. */
tp_status tp_blame_block(tp_status status, const tp_block *b, tp_context *ctx);

#endif
