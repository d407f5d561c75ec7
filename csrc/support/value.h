/* One value from a file, on its way to a table cell or a Python object. */
#ifndef SF_VALUE_H
#define SF_VALUE_H

#include <stdint.h>

#include "support/buffer.h"

/* The kinds that a table stores are bits, so that a column can hold the set it has seen. */
typedef enum {
    SF_NULL = 0,
    SF_BOOL = 1,
    SF_INT = 2,
    SF_REAL = 4,
    SF_TEXT = 8,
    SF_HUGE_INT = 16, /* past 64 bits; only `text` is set */
    SF_COMPLEX = 32,  /* only `text` is set */
} sf_kind;

typedef union {
    int64_t integer; /* SF_INT and SF_BOOL */
    double real;
} sf_number;

typedef struct {
    sf_kind kind;
    sf_number number;
    sf_span text; /* UTF-8: the string, or any other kind as the file spells it */
} sf_value;

#endif
