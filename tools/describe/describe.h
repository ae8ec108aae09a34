/* Describes the commands to other programs, from the tables that --help prints. */
#ifndef TP_TOOLS_DESCRIBE_DESCRIBE_H
#define TP_TOOLS_DESCRIBE_DESCRIBE_H

#include "api/call.h"
#include "core/buffer.h"

void describe_for_man(tp_buffer *page);
void describe_for_bash(tp_buffer *script);

#endif
