#include "table/table.h"

#include <stdlib.h>

static bool make_room_for_a_column(sf_table *table) {
    if (table->column_count < table->column_capacity) return true;
    size_t capacity = table->column_capacity ? table->column_capacity * 4 : 16;
    sf_column *columns = realloc(table->columns, capacity * sizeof *columns);
    if (!columns) return false;
    table->columns = columns;
    table->column_capacity = capacity;
    return true;
}

int32_t sf_table_column(sf_table *table, sf_span name, int32_t rank, sf_kind fixed_kind) {
    int32_t index;
    if (sf_name_index_find(&table->by_name, name, &index)) return index;
    index = (int32_t)table->column_count;
    if (!make_room_for_a_column(table) || !sf_name_index_add(&table->by_name, name, index)) {
        table->failed = true;
        return -1;
    }
    sf_column *column = &table->columns[table->column_count++];
    *column = (sf_column){.rank = rank, .fixed_kind = fixed_kind};
    sf_buffer_append(&column->name, name.data, name.size);
    return index;
}

static bool grow_column(sf_column *column, size_t capacity) {
    uint8_t *kinds = realloc(column->kinds, capacity);
    if (kinds) column->kinds = kinds;
    sf_number *cells = realloc(column->cells, capacity * sizeof *cells);
    if (cells) column->cells = cells;
    if (kinds && cells) column->capacity = capacity;
    return kinds && cells;
}

bool sf_column_pad(sf_table *table, sf_column *column, size_t rows, size_t extra) {
    if (rows + extra > column->capacity) {
        size_t capacity = column->capacity ? column->capacity * 2 : table->expected_rows;
        if (!grow_column(column, capacity > rows + extra ? capacity : rows + extra)) {
            table->failed = true;
            return false;
        }
    }
    if (rows > column->length) {
        memset(column->kinds + column->length, SF_NULL, rows - column->length);
        memset(column->cells + column->length, 0, (rows - column->length) * sizeof(sf_number));
        column->length = rows;
    }
    return true;
}

void sf_table_extend(sf_table *table, const sf_table *more) {
    for (size_t i = 0; i < more->column_count && !sf_table_is_too_wide(table); i++) {
        const sf_column *from = &more->columns[i];
        int32_t index =
            sf_table_column(table, sf_buffer_span(&from->name), from->rank, from->fixed_kind);
        if (index < 0) return;
        if (from->length == 0) continue;
        sf_column *to = &table->columns[index];
        if (!sf_column_pad(table, to, table->rows, from->length)) return;
        memcpy(to->kinds + to->length, from->kinds, from->length);
        memcpy(to->cells + to->length, from->cells, from->length * sizeof(sf_number));
        sf_buffer_append(&to->text, from->text.data, from->text.size);
        to->length += from->length;
        to->kinds_seen |= from->kinds_seen;
    }
    table->rows += more->rows;
}

void sf_table_load_column(sf_table *table, int32_t index, size_t length, const uint8_t *kinds,
                          const sf_number *cells, sf_span text) {
    sf_column *column = &table->columns[index];
    if (length == 0 || !sf_column_pad(table, column, length, 0)) return;
    memcpy(column->kinds, kinds, length);
    memcpy(column->cells, cells, length * sizeof *cells);
    sf_buffer_append(&column->text, text.data, text.size);
    for (size_t row = 0; row < length; row++) column->kinds_seen |= kinds[row];
}

void sf_table_note(sf_table *table, sf_span name, const sf_value *value) {
    int32_t column = sf_table_column(table, name, 0, SF_NULL);
    if (column >= 0 && !sf_table_has(table, column)) sf_table_put_value(table, column, value);
}

void sf_table_note_flag(sf_table *table, const char *name, bool flag) {
    sf_table_note(table, sf_span_of(name), &(sf_value){.kind = SF_BOOL, .number.integer = flag});
}

void sf_table_put_line(sf_table *table, int32_t index, sf_span line) {
    if (!sf_table_has(table, index)) {
        sf_table_put_text(table, index, line);
        return;
    }
    sf_column *column = &table->columns[index];
    if (column->kinds[table->rows] != SF_TEXT) return;
    sf_buffer_push(&column->text, '\n');
    sf_buffer_append(&column->text, line.data, line.size);
    column->cells[table->rows].integer += 1 + (int64_t)line.size;
}

sf_span sf_column_text(const sf_column *column, size_t row) {
    const char *start = sf_buffer_span(&column->text).data;
    for (size_t i = 0; i < row; i++)
        if (column->kinds[i] == SF_TEXT) start += column->cells[i].integer;
    return (sf_span){start, column->kinds[row] == SF_TEXT ? (size_t)column->cells[row].integer : 0};
}

bool sf_table_failed(const sf_table *table) {
    bool failed = table->failed;
    for (size_t i = 0; i < table->column_count; i++)
        failed |= table->columns[i].text.failed || table->columns[i].name.failed;
    return failed;
}

void sf_table_free(sf_table *table) {
    for (size_t i = 0; i < table->column_count; i++) {
        sf_column *column = &table->columns[i];
        free(column->kinds);
        free(column->cells);
        sf_buffer_free(&column->text);
        sf_buffer_free(&column->name);
    }
    free(table->columns);
    sf_name_index_free(&table->by_name);
    *table = (sf_table){0};
}
