/* The whole public API, for C and C++.
 *
 * A function that can fail returns a tp_status, takes its results first and a context last, and
 * leaves its message in that context. The library never prints or exits, and has no global state:
 * separate objects may be used from separate threads, and any number of threads may share one that
 * they pass as const. Every `_delete` takes NULL too. */
#ifndef TRIGPOINT_TRIGPOINT_H
#define TRIGPOINT_TRIGPOINT_H

#include "trigpoint/blocks.h"
#include "trigpoint/commands.h"
#include "trigpoint/network.h"
#include "trigpoint/registration.h"

#endif
