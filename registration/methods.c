#include "registration/methods.h"

const char *const tp_method_names[TP_METHOD_COUNT + 1] = {"auto", "gacm", "fpfh", NULL};

tp_proposer *const tp_method_proposers[TP_METHOD_COUNT] = {NULL};
