/* Turns a finished column into the buffers of an Arrow array, in place where the layout allows. */
#ifndef SF_EXPORT_H
#define SF_EXPORT_H

#include "table/table.h"

/* The caller frees the buffers, also after a failure. */
typedef struct {
    sf_kind kind; /* SF_BOOL, SF_INT, SF_REAL or SF_TEXT */
    size_t null_count;
    sf_buffer validity; /* empty without nulls */
    sf_buffer values;   /* bits, 64-bit numbers, or offsets into `text` */
    bool wide_offsets;  /* 64-bit, because there is more text than `most_narrow_text` */
    sf_buffer text;
} sf_array;

/* Appends the shortest text that reads back as `real`. */
typedef void (*sf_real_writer)(double real, sf_buffer *out);

/* Integers with reals give reals, unless that would round an integer; then, and for any other
 * mix, the column is text. The column is left empty but remembers the kinds it has held, so its
 * type can only widen in a later export. Returns false when memory runs out. */
bool sf_export_column(sf_table *table, size_t index, sf_real_writer write_real,
                      size_t most_narrow_text, sf_array *array);

/* Whether a double holds `integer` exactly. */
static inline bool sf_fits_real(int64_t integer) {
    double real = (double)integer;
    return real < 0x1p63 && (int64_t)real == integer;
}

#endif
