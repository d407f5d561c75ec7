#include "cdf/rows.h"
#include "checksum/verdict.h"
#include "harness.h"

static void read_with(sf_span content, bool (*add_columns)(sf_table *), sf_file_reader read) {
    sf_table table = {0};
    sf_selector selector = {.selection = &(sf_selection){.everything = true}, .table = &table};
    sf_cdf_reader reader = {.selector = &selector, .annotate = true};
    sf_add_common_columns(&table);
    if (add_columns) add_columns(&table);
    read_rows(content, &table, read, &reader);
    sf_cdf_reader_free(&reader);
    sf_selector_free(&selector);
    finish_table(&table);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sf_span content = {(const char *)data, size};
    read_with(content, NULL, sf_cdf_scan_file);
    read_with(content, sf_add_variable_columns, sf_cdf_list_variables);
    read_with(content, sf_add_time_span_columns, sf_cdf_find_time_span);
    read_with(content, sf_add_verdict_columns, sf_cdf_verify_file);
    return 0;
}
