/* What every table about files shares: the columns `path`, `hdu`, `error` and `warning`, and the
 * loop that gives a bad file a row and goes on. */
#ifndef SF_FILE_ROWS_H
#define SF_FILE_ROWS_H

#include "io/input.h"
#include "table/table.h"

enum { SF_PATH_COLUMN, SF_HDU_COLUMN, SF_ERROR_COLUMN, SF_WARNING_COLUMN, SF_COMMON_COLUMNS };
enum { SF_NO_HDU = -1 };

typedef struct sf_file_rows sf_file_rows;

/* Adds the rows of the file that is open as `rows->input`. On failure it leaves `rows->hdu` at
 * the HDU to blame, and the loop adds the error row. */
typedef bool (*sf_file_reader)(sf_file_rows *rows, void *state, sf_error *error);

struct sf_file_rows {
    sf_table *table;
    sf_file_reader read;
    void *state;
    size_t first_read; /* the bytes that the next file is expected to need; `read` may change it */
    sf_input input;
    sf_span path;
    int64_t hdu;
    sf_buffer warnings; /* notes for the current row */
};

/* Gives an empty table the common columns. Returns false when memory runs out. */
bool sf_add_common_columns(sf_table *table);

/* Each of these fails only if sf_error_is_fatal. `paths` holds paths that each end in NUL. */
bool sf_file_rows_read_paths(sf_file_rows *rows, sf_span paths, size_t ahead_limit,
                             const sf_host *host, sf_error *error);
bool sf_file_rows_read_source(sf_file_rows *rows, sf_span name, const sf_source *source,
                              sf_error *error);

/* Fills the common columns, with `failure` unless it is NULL, and finishes the row. */
void sf_file_rows_end_row(sf_file_rows *rows, const char *failure);

void sf_file_rows_free(sf_file_rows *rows);

#endif
