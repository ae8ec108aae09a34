/* The program: passes a command line to the library, and turns the answer into output and an exit
 * code. */
#include <jansson.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/commands/arguments.h"
#include "tools/commands/launch.h"
#include "tools/commands/terminal.h"

/* Static for the sake of the signal handler and the allocator. */
static tp_context *volatile context;
static bool answers_in_json;
static volatile sig_atomic_t signal_caught;

/* The first Ctrl-C stops at a safe point; the second ends the process. */
static void interrupt(int number)
{
    signal_caught = number;
    if (context)
        tp_context_cancel(context);
}

static void handle_signals(void)
{
    struct sigaction action = {.sa_handler = interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then a write error like any other */
}

/* For a failure without an answer. The cause needs no escapes. */
static int fail(const char *cause)
{
    fprintf(stderr, "trigpoint: %s\n", cause);
    if (answers_in_json)
        printf("{\"status\": \"error\", \"error\": \"%s\"}\n", cause);
    return TP_FAILED;
}

/* Jansson leaves out what it has no memory for, and an answer with gaps would mislead. Ending here
 * loses nothing more than an error would: a file gets its name only when it is whole. */
static void *allocate_json(size_t size)
{
    void *memory = malloc(size);
    if (memory)
        return memory;
    fail("out of memory");
    fflush(stdout);
    _Exit(TP_FAILED);
}

static void print_overview(FILE *stream)
{
    fputs("trigpoint learns to register laser scans of cities.\n\n"
          "Usage: trigpoint COMMAND [arguments] [options]\n\nCommands:\n",
          stream);
    for (size_t i = 0; tp_command_at(i); i++)
        fprintf(stream, "  %-10s %s\n", tp_command_at(i)->name, tp_command_at(i)->summary);
    fputs("\nExamples:\n"
          "  trigpoint register scan1.ply scan0.ply\n"
          "  trigpoint train --help\n"
          "\nExit codes: 0 done, 1 error, 2 wrong usage, 3 no trustworthy result.\n",
          stream);
}

static int print_version(void)
{
    printf(answers_in_json ? "{\"version\": \"%s\"}\n" : "trigpoint %s\n", tp_version());
    return TP_DONE;
}

static void print_note(void *user, const char *line)
{
    terminal_clear(user);
    fprintf(stderr, "%s\n", line);
}

/* Under a launcher, a command that does not use ranks is each rank's own business. */
static int run(const char *name, const tp_command *command, cli_arguments *a)
{
    tp_ranks ranks = {0};
    terminal t = {0};
    if (command && command->uses_ranks && cli_is_one_of_several()) {
        if (!cli_join_ranks(&ranks))
            return fail("this trigpoint was built without MPI, so every rank would do the whole "
                        "run in one folder; build it with -DTP_MPI=ON");
        a->request.ranks = &ranks;
    }
    if (!cli_has(a, "quiet") && ranks.rank == 0) {
        terminal_attach(&t, context);
        a->request.on_note = print_note, a->request.user = &t;
    }
    tp_answer *answer;
    const tp_status status = tp_run_command(&answer, name, &a->request, context);
    if (a->request.ranks)
        cli_leave_ranks();
    a->request.ranks = a->request.user = NULL;
    terminal_clear(&t);
    if (!answer)
        return fail("out of memory");
    const tp_outcome outcome = tp_answer_outcome(answer);
    if (status != TP_OK)
        fprintf(stderr, "trigpoint: %s\n", tp_context_message(context));
    if (outcome == TP_MISUSED)
        fprintf(stderr, "See 'trigpoint %s%s--help'.\n", command ? name : "", command ? " " : "");
    if (ranks.rank == 0)
        printf(answers_in_json ? "%s\n" : "%s",
               answers_in_json ? tp_answer_json(answer) : tp_answer_text(answer));
    tp_answer_delete(answer);
    return (int)outcome;
}

static int dispatch(int argc, char **argv)
{
    if (strcmp(argv[0], "--version") == 0)
        return print_version();
    if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
        print_overview(stdout);
        return TP_DONE;
    }
    const tp_command *command = NULL;
    for (size_t i = 0; tp_command_at(i); i++)
        command = strcmp(tp_command_at(i)->name, argv[0]) == 0 ? tp_command_at(i) : command;
    cli_arguments a = {0};
    if (command && !cli_parse(&a, command, argc, argv))
        return fail("out of memory");
    answers_in_json = cli_has(&a, "json");
    int code = TP_DONE;
    if (!a.mistaken && cli_has(&a, "version"))
        code = print_version();
    else if (command && !a.mistaken && cli_has(&a, "help"))
        cli_print_help(&a, command);
    else
        code = run(argv[0], command, &a);
    free(a.given);
    return code;
}

/* Memory that goes back to the system must be cleared and mapped again, which stops every thread.
 * glibc raises its limits to these by itself, but only after a run has paid for that many times.
 * Only a short run gains, and a campaign would need almost twice the memory. */
static void keep_freed_memory(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    mallopt(M_TOP_PAD, 4 << 20);
#endif
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return TP_MISUSED;
    }
    for (int i = 1; i < argc; i++)
        answers_in_json |= strcmp(argv[i], "--json") == 0;
    if (strcmp(argv[1], "register") == 0)
        keep_freed_memory();
    json_set_alloc_funcs(allocate_json, free);
    tp_context *ctx = context = tp_context_new();
    handle_signals();
    int exit_code = ctx ? dispatch(argc - 1, argv + 1) : fail("out of memory");
    context = NULL;
    tp_context_delete(ctx);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("trigpoint: standard output");
        exit_code = TP_FAILED;
    }
    /* A shell leaves a loop only if the signal itself ended its child. The handler is gone. */
    if (signal_caught)
        raise(signal_caught);
    return exit_code;
}
