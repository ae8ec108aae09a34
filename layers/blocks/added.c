#include "layers/blocks/added.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "core/spelling.h"
#include "layers/mlp.h"

enum { MOST_KEYS = 32, LONGEST_NAME = 48 };

typedef struct tp_added_type {
    tp_block_type type;
    bool is_loss;
    struct tp_added_type *next;
} added_type;

typedef struct {
    double numbers[MOST_KEYS];
    const char *fault; /* of a call from `declare` */
} added_state;

bool tp_is_block_name(const char *name)
{
    bool valid = name && isalpha((unsigned char)name[0]) && strlen(name) <= LONGEST_NAME;
    for (; valid && *name; name++)
        valid = isalnum((unsigned char)*name) || strchr("_-.", *name);
    return valid;
}

static const added_type *added_of(const tp_block *b)
{
    return b->kind->detail;
}

double tp_block_number(const tp_block *block, const char *key)
{
    for (size_t i = 0; block->kind->keys[i].name; i++)
        if (strcmp(block->kind->keys[i].name, key) == 0)
            return ((const added_state *)block->state)->numbers[i];
    return NAN;
}

tp_tensor *tp_block_weights(const tp_block *block, const char *name)
{
    const tp_parameters own = {.first = block->first_parameter};
    tp_parameter *p = tp_parameters_find(block->parameters ? block->parameters : &own,
                                         tp_name_within(block->name, "%s", name).text);
    return p ? &p->tensor : NULL;
}

tp_shape tp_block_input(const tp_block *block, size_t input)
{
    return input < block->input_count ? block->in[input]->shape : (tp_shape){0};
}

void tp_block_set_output(tp_block *block, tp_shape shape, double multiply_adds)
{
    block->on_points &= shape.size[0] == block->in[0]->shape.size[0];
    block->shape = shape;
    block->multiply_adds = multiply_adds;
}

void tp_block_add_weights(tp_block *block, const char *name, tp_shape shape, tp_parameter_role role,
                          float mean, float spread)
{
    added_state *state = block->state;
    if (added_of(block)->is_loss)
        state->fault = "a loss cannot have weights; give them to a block before it";
    else if (!tp_is_block_name(name) || tp_shape_fault(shape) || role > TP_STATISTIC ||
             !isfinite(mean + spread))
        state->fault = "its weights need a plain name, a shape, a role and finite starting values";
    else
        tp_parameters_declare(block->parameters, block->name, name, shape, role,
                              (tp_start){mean, spread});
}

static tp_status declare(tp_block *b, tp_context *ctx)
{
    const added_type *added = added_of(b);
    const char *fault = added->type.declare ? added->type.declare(b, added->type.user) : NULL;
    fault = fault ? fault : ((const added_state *)b->state)->fault;
    b->needs_poses = added->is_loss;
    return fault ? TP_FAIL_INPUT(ctx, "%s", fault) : TP_OK;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return added_of(b)->type.forward(tape, b, &feed->call, added_of(b)->type.user);
}

static const tp_block_kind *adapt(tp_arena *arena, const added_type *added)
{
    tp_block_kind *kind = TP_NEW(arena, tp_block_kind, 1);
    added_type *copy = TP_NEW(arena, added_type, 1);
    tp_key *keys = TP_NEW_ZEROED(arena, tp_key, MOST_KEYS + 1);
    char *fallbacks = tp_arena_zeroed(arena, MOST_KEYS, TP_NUMBER_SIZE + 1);
    if (arena->failed)
        return NULL;
    *copy = *added;
    const tp_block_type *type = &added->type;
    for (size_t i = 0; type->keys && type->keys[i].name; i++, fallbacks += TP_NUMBER_SIZE + 1) {
        tp_print_exact(fallbacks, type->keys[i].fallback, false);
        keys[i] = (tp_key){type->keys[i].name, i * sizeof(double), TP_KEY_NUMBER, fallbacks, "",
                           .min = -1e30,       .max = 1e30};
    }
    *kind = (tp_block_kind){type->name, NULL, type->inputs,        type->inputs,  declare,
                            forward,    keys, sizeof(added_state), .detail = copy};
    return kind;
}

tp_status tp_find_block_kind(const tp_block_kind **kind, tp_arena *arena, const char *name,
                             bool of_losses, tp_context *ctx)
{
    tp_spelling spelling = {.typed = name};
    for (const added_type *added = ctx->added_types; added; added = added->next) {
        if (added->is_loss != of_losses)
            continue;
        if (strcmp(added->type.name, name) == 0)
            return (*kind = adapt(arena, added)) ? TP_OK : TP_FAIL_MEMORY(ctx);
        tp_spelling_offer(&spelling, added->type.name);
    }
    for (size_t i = 0; (*kind = tp_block_kind_at(i, of_losses)); i++) {
        if (strcmp((*kind)->name, name) == 0)
            return TP_OK;
        tp_spelling_offer(&spelling, (*kind)->name);
    }
    return TP_FAIL_INPUT(ctx, "this program has no type '%s'; the nearest is '%s'", name,
                         spelling.nearest);
}

static tp_status check_type(const tp_block_type *type, tp_context *ctx)
{
    if (!type || !tp_is_block_name(type->name) || !type->forward || type->inputs < 1 ||
        type->inputs > TP_MOST_BLOCK_INPUTS)
        return TP_FAIL_INPUT(
            ctx, "a type needs a plain name, a forward function, and from 1 to %d inputs",
            TP_MOST_BLOCK_INPUTS);
    for (size_t i = 0; type->keys && type->keys[i].name; i++) {
        const char *key = type->keys[i].name;
        if (i == MOST_KEYS || !tp_is_block_name(key) || strchr(key, '.') ||
            !(fabs(type->keys[i].fallback) < 1e30) || !strcmp(key, "type") || !strcmp(key, "in") ||
            !strcmp(key, "weight"))
            return TP_FAIL_INPUT(
                ctx, "%s: a type has up to %d keys with finite defaults, and '%s' cannot be one",
                type->name, MOST_KEYS, key);
    }
    return TP_OK;
}

/* A program's type goes before a built-in one of a later release, so that it keeps working. */
static tp_status add_type(tp_context *ctx, const tp_block_type *type, bool is_loss)
{
    TP_TRY(check_type(type, ctx));
    for (const added_type *added = ctx->added_types; added; added = added->next)
        if (added->is_loss == is_loss && strcmp(added->type.name, type->name) == 0)
            return TP_FAIL_INPUT(ctx, "%s: a type of that name has been added already", type->name);
    added_type *added = tp_alloc(1, sizeof *added);
    if (!added)
        return TP_FAIL_MEMORY(ctx);
    *added = (added_type){*type, is_loss, ctx->added_types};
    ctx->added_types = added;
    return TP_OK;
}

tp_status tp_context_add_block(tp_context *ctx, const tp_block_type *type)
{
    return add_type(ctx, type, false);
}

tp_status tp_context_add_loss(tp_context *ctx, const tp_block_type *type)
{
    return add_type(ctx, type, true);
}

void tp_added_types_free(tp_context *ctx)
{
    for (added_type *next; ctx->added_types; ctx->added_types = next) {
        next = ctx->added_types->next;
        free(ctx->added_types);
    }
}
