#include "archive/name_rows.h"
#include "harness.h"
#include "support/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sf_span text = {(const char *)data, size};
    /* Names come as Arrow strings. */
    if (!sf_is_utf8(text)) return -1;
    sf_strings lines = split_lines(text);
    sf_table table = {0};
    sf_add_common_columns(&table);
    sf_parse_names(&lines, true, &table);
    require(table.rows == lines.count);
    finish_table(&table);
    free_lines(&lines);
    return 0;
}
