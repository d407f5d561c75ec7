/* File names as table rows. */
#ifndef SF_NAME_ROWS_H
#define SF_NAME_ROWS_H

#include "support/strings.h"
#include "table/table.h"

/* Adds a row for each of `names`, which are bytes, to a table that has only the common columns.
 * Times are microseconds from 1970.
 * With `ranking`, `product` is the same for all versions of a file, `rank` rises with them, and
 * `until` is `end`, or else one unit of the start's granularity after it. */
void sf_parse_names(const sf_strings *names, bool ranking, sf_table *table);

#endif
