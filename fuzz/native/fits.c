#include "fits/scan.h"
#include "fits/verify.h"
#include "harness.h"

static uint64_t scan(sf_span content, sf_selection selection, sf_hdu_choice choice, sf_simd level) {
    sf_table table = {0};
    sf_selector selector = {.selection = &selection, .table = &table};
    sf_fits_scanner scanner = {.selector = &selector,
                               .choice = &choice,
                               .read_plain_value = sf_choose_plain_value_reader(level),
                               .annotate = choice.mode == SF_HDU_AUTO};
    sf_add_common_columns(&table);
    read_rows(content, &table, sf_fits_scan_file, &scanner);
    sf_fits_scanner_free(&scanner);
    sf_selector_free(&selector);
    return finish_table(&table);
}

static uint64_t verify(sf_span content, sf_simd level) {
    sf_table table = {0};
    sf_verifier verifier = {.level = level};
    sf_add_common_columns(&table);
    sf_add_verdict_columns(&table);
    read_rows(content, &table, sf_fits_verify_file, &verifier);
    sf_walk_free(&verifier.walk);
    return finish_table(&table);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sf_span content = {(const char *)data, size};
    sf_selection all = {.keys = {"*", 2}};
    sf_selection typed = {.keys = {"A\0DATE*\0NAXIS?", 15},
                          .typed_keys = {"A\0DATE*\0N*", 11},
                          .types = (char[]){SF_REAL, SF_INT, SF_TEXT}};
    sf_hdu_choice every = {.mode = SF_HDU_ALL};
    sf_hdu_choice one = {.mode = size % 2 ? SF_HDU_NAME : SF_HDU_AUTO, .name = {"X", 1}};
    require(scan(content, all, every, SF_PORTABLE) == scan(content, all, every, sf_simd_best()));
    scan(content, typed, one, sf_simd_best());
    require(verify(content, SF_PORTABLE) == verify(content, sf_simd_best()));
    return 0;
}
