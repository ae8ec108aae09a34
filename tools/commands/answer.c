/* A command's result, as text for a person and as JSON. */
#include <stdarg.h>
#include <stdio.h>

#include "tools/commands/cli.h"

void cli_say(const cli *c, const char *format, ...)
{
    if (c->json)
        return;
    va_list args;
    va_start(args, format);
    vprintf(format, args);
    va_end(args);
}

void cli_set(cli *c, const char *key, json_t *value)
{
    if (json_object_set_new(c->answer, key, value) != 0) {
        json_decref(c->answer);
        c->answer = NULL; /* reported as out of memory when the command ends */
    }
}

json_t *cli_json_vector(tp_vec3d vector)
{
    return json_pack("[ooo]", tp_json_number(vector.x), tp_json_number(vector.y),
                     tp_json_number(vector.z));
}

json_t *cli_json_pose(const tp_pose *T)
{
    double r[12];
    tp_pose_to_rows(r, T);
    return json_pack("[[ffff][ffff][ffff][ffff]]", r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7],
                     r[8], r[9], r[10], r[11], 0.0, 0.0, 0.0, 1.0);
}
