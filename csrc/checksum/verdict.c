#include "checksum/verdict.h"

enum { CHECKSUM_COLUMN = SF_COMMON_COLUMNS, DATASUM_COLUMN };

bool sf_add_verdict_columns(sf_table *table) {
    sf_table_column(table, sf_span_of("checksum"), 0, SF_TEXT);
    sf_table_column(table, sf_span_of("datasum"), 0, SF_TEXT);
    return !table->failed;
}

const char *sf_verdict_name(sf_verdict verdict) {
    return verdict == SF_SUM_OK ? "ok" : verdict == SF_SUM_BAD ? "bad" : "missing";
}

void sf_end_verdict_row(sf_file_rows *rows, sf_verdict checksum, sf_verdict datasum) {
    sf_table_put_text(rows->table, CHECKSUM_COLUMN, sf_span_of(sf_verdict_name(checksum)));
    sf_table_put_text(rows->table, DATASUM_COLUMN, sf_span_of(sf_verdict_name(datasum)));
    sf_file_rows_end_row(rows, NULL);
}
