/* How every trigpoint function reports its outcome. */
#ifndef TRIGPOINT_STATUS_H
#define TRIGPOINT_STATUS_H

typedef enum {
    TP_OK = 0,
    TP_ERROR_MEMORY,   /* an allocation failed */
    TP_ERROR_IO,       /* the system refused a read or a write */
    TP_ERROR_INPUT,    /* a file, a config or an argument is wrong */
    TP_ERROR_NUMERIC,  /* a computation left the finite numbers */
    TP_ERROR_CANCELLED /* the caller asked to stop */
} tp_status;

#endif
