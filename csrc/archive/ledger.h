/* Tells which files of a walk a catalogue already has, by path, size and modification time. */
#ifndef SF_LEDGER_H
#define SF_LEDGER_H

#include "support/name_index.h"
#include "support/strings.h"

/* SF_UNKNOWN where either could not be learnt. The time is in microseconds from 1970. */
typedef struct {
    int64_t size, modified;
} sf_file_state;

#define SF_UNKNOWN INT64_MIN

typedef enum { SF_UNSEEN, SF_UNCHANGED, SF_STALE } sf_standing;

/* All zeros is a valid empty ledger. Rows are numbered in the order added. */
typedef struct {
    sf_name_index rows;  /* by path as tables show it */
    sf_buffer states;    /* an sf_file_state for each row */
    sf_buffer standings; /* an sf_standing byte for each row */
    sf_buffer shown;
    bool failed;
} sf_ledger;

/* Writes the state of each of `paths`, which end in NUL. What is no regular file is unknown. */
void sf_stat_paths(sf_span paths, sf_file_state *states);

/* A row whose state is unknown is always stale. */
void sf_ledger_add_known(sf_ledger *ledger, const sf_strings *paths, const sf_file_state *states);

/* Notes that a walk met `paths`. For each, `rows` gets its row, or -1 if it has been met before.
 * A path that is new gets a new row, which is stale. */
void sf_ledger_meet(sf_ledger *ledger, sf_span paths, const sf_file_state *states, int64_t *rows);

/* Appends those of `paths` for which `wanted` is not 0. */
void sf_pick_paths(sf_span paths, const char *wanted, sf_buffer *out);

void sf_ledger_free(sf_ledger *ledger);

#endif
