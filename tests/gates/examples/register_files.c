/* Registers one file to another, and prints the pose.
 *
 *     cc register_files.c $(pkg-config --cflags --libs trigpoint) -o register_files
 *     ./register_files SOURCE TARGET */
#include <stdio.h>

#include <trigpoint/trigpoint.h>

static void warn(void *user, const char *message)
{
    (void)user;
    fprintf(stderr, "warning: %s\n", message);
}

int main(int argc, char **argv)
{
    tp_context *ctx = argc == 3 ? tp_context_new() : NULL;
    if (!ctx) {
        fputs(argc == 3 ? "out of memory\n" : "usage: register_files SOURCE TARGET\n", stderr);
        return 1;
    }
    tp_context_listen(ctx, NULL, warn, NULL);

    tp_scan *source = NULL, *target = NULL;
    tp_result result;
    int code = 0;
    if (tp_scan_load(&source, argv[1], ctx) != TP_OK ||
        tp_scan_load(&target, argv[2], ctx) != TP_OK ||
        tp_register_scans(&result, source, target, NULL, ctx) != TP_OK) {
        fprintf(stderr, "%s\n", tp_context_message(ctx));
        code = 1;
    } else if (!result.ok) {
        printf("rejected: %s\n", result.reason);
        code = 3;
    } else {
        for (int row = 0; row < 4; row++)
            printf("%.12f %.12f %.12f %.6f\n", result.T[row][0], result.T[row][1], result.T[row][2],
                   result.T[row][3]);
    }
    tp_scan_delete(source);
    tp_scan_delete(target);
    tp_context_delete(ctx);
    return code;
}
