/* Every command of the program as a call: register, align, index, locate, correct, describe, match,
 * train, eval, compare, ablate, reproduce, simulate, info and convert. Operands, options and the
 * fields of an answer are those of the manual. The program itself uses nothing else. */
#ifndef TRIGPOINT_COMMANDS_H
#define TRIGPOINT_COMMANDS_H

#include "trigpoint/context.h"

TP_BEGIN_PUBLIC

/* An option that is given. */
typedef struct {
    const char *name;     /* without dashes: "to-crs". NULL ends a list */
    const char *value;    /* NULL for a switch */
    bool before_operands; /* on a command line, where it may have taken the first for its value */
} tp_argument;

/* Processes that share a run of train, eval or ablate, and each make the same call. Rank 0 gets the
 * answer. Every rank calls each function at the same point, as MPI's collectives need. */
typedef struct {
    size_t rank, size;
    size_t (*least)(void *user, size_t value);
    void (*broadcast)(void *user, void *bytes, size_t size, size_t from);
    void (*sum)(void *user, float *values, size_t count); /* the same bits on every rank */
    void *user;
} tp_ranks;

/* Zero all that you do not set. */
typedef struct {
    const char *const *operands;
    size_t operand_count;
    /* May be NULL. Of two with one name the later counts, but `fixed` may be repeated. */
    const tp_argument *options;
    /* May be NULL. Is told in a line what a long command turns to next. */
    tp_warning_listener *on_note;
    void *user;
    const tp_ranks *ranks; /* may be NULL */
    bool spells_flags;     /* messages name an option --init, and not `init` */
    uint64_t reserved[8];
} tp_request;

typedef struct tp_answer tp_answer;

/* A rejection is a result and not an error. There is an answer after a failure too, unless memory
 * is short; delete it whatever this returns. */
tp_status tp_run_command(tp_answer **answer, const char *command, const tp_request *request,
                         tp_context *ctx);
void tp_answer_delete(tp_answer *answer);

/* These are also the program's exit codes. */
typedef enum { TP_DONE, TP_FAILED, TP_MISUSED, TP_REJECTED } tp_outcome;
tp_outcome tp_answer_outcome(const tp_answer *answer);
/* The whole answer as one JSON object, and in a few lines for a person. */
const char *tp_answer_json(const tp_answer *answer);
const char *tp_answer_text(const tp_answer *answer);
/* One field, by a path such as "scans.0.T_world_scan.2.3". Where there is none of that type, these
 * give NaN, NULL and 0. True and false are the numbers 1 and 0. */
double tp_answer_number(const tp_answer *answer, const char *path);
const char *tp_answer_string(const tp_answer *answer, const char *path);
size_t tp_answer_length(const tp_answer *answer, const char *path);

/* What a command takes, for help texts and bindings. */
typedef struct {
    const char *name;  /* NULL ends a table */
    char letter;       /* the short form, or 0 */
    const char *value; /* what the help calls its value; NULL for a switch */
    const char *help;
    bool required, whole;
    double min, max; /* of a number; both zero for a text */
} tp_option;

typedef struct {
    const char *name, *operands, *summary;
    const char *examples; /* whole lines */
    size_t min_operands, max_operands;
    const tp_option *options;
    bool uses_ranks;
} tp_command;

/* NULL beyond the last. */
const tp_command *tp_command_at(size_t index);
/* Those of every command. The library acts on `threads` and `seed`, and leaves the rest to its
 * caller. */
const tp_option *tp_common_options(void);

TP_END_PUBLIC

#endif
