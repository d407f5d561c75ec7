/* What the fuzzers of the C parsers share. Each aborts on a find, which libFuzzer then saves. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdlib.h>

#include "support/simd.h"
#include "support/strings.h"
#include "table/file_rows.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition) {
    if (!condition) abort();
}

/* gzip is zlib-ng's work, and a mutation would rarely survive it. So for this source "inflating"
 * only drops the two magic bytes. */
sf_source source_of(sf_span content);

/* Adds the rows of `content` to a table that has the common columns. */
void read_rows(sf_span content, sf_table *table, sf_file_reader read, void *state);

/* Exports every column, checks it as Arrow would, and frees the table. Returns a digest. */
uint64_t finish_table(sf_table *table);

/* The lines of `text`, in allocations of their exact size so that any overrun shows. */
sf_strings split_lines(sf_span text);
void free_lines(sf_strings *lines);

#endif
