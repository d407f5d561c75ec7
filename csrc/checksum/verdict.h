/* The rows of a verification, for either format. */
#ifndef SF_VERDICT_H
#define SF_VERDICT_H

#include "table/file_rows.h"

typedef enum { SF_SUM_MISSING, SF_SUM_OK, SF_SUM_BAD } sf_verdict;

/* For a table that has only the common columns so far. */
bool sf_add_verdict_columns(sf_table *table);

const char *sf_verdict_name(sf_verdict verdict);
void sf_end_verdict_row(sf_file_rows *rows, sf_verdict checksum, sf_verdict datasum);

#endif
