/* Builds a table row by row when neither the columns nor their types are known in advance.
 *
 * Each cell keeps its own kind until the column is exported, so a column's type, and the text of
 * a number in a mixed column, do not depend on how rows were split into batches.
 *
 * A failed allocation drops the value and is remembered: check sf_table_failed at the end. */
#ifndef SF_TABLE_H
#define SF_TABLE_H

#include "support/limits.h"
#include "support/name_index.h"
#include "support/value.h"

typedef struct {
    size_t length; /* rows stored; later rows are null */
    size_t capacity;
    uint8_t *kinds;
    sf_number *cells; /* for SF_TEXT, the size of the cell's part of `text` */
    sf_buffer text;
    uint8_t kinds_seen;
    sf_kind fixed_kind; /* SF_NULL where the values decide */
    int32_t rank;       /* columns are shown by rank, then in the order first seen */
    sf_buffer name;
} sf_column;

/* All zeros is a valid empty table. */
typedef struct {
    sf_column *columns;
    size_t column_count, column_capacity;
    size_t rows;          /* finished rows; values go into the row after them */
    size_t expected_rows; /* sizes a column's first allocation */
    sf_name_index by_name;
    bool failed;
} sf_table;

/* The index of the column with this name, added if new, or -1 when memory runs out. */
int32_t sf_table_column(sf_table *table, sf_span name, int32_t rank, sf_kind fixed_kind);

/* Appends the rows of `more`, matching columns by name. */
void sf_table_extend(sf_table *table, const sf_table *more);

/* Gives an empty column these `length` cells, as another table's column held them. */
void sf_table_load_column(sf_table *table, int32_t column, size_t length, const uint8_t *kinds,
                          const sf_number *cells, sf_span text);

/* Sets a cell of the current row by its column's name, unless it is set. */
void sf_table_note(sf_table *table, sf_span name, const sf_value *value);
void sf_table_note_flag(sf_table *table, const char *name, bool flag);

/* Adds a line to the text that the current row already has in this column, if any. */
void sf_table_put_line(sf_table *table, int32_t column, sf_span line);

/* The text of a cell that is stored. It takes time in proportion to `row`. */
sf_span sf_column_text(const sf_column *column, size_t row);

bool sf_table_failed(const sf_table *table);
void sf_table_free(sf_table *table);

/* Makes `column` hold `rows` rows, the new ones null, with room for `extra` more. */
bool sf_column_pad(sf_table *table, sf_column *column, size_t rows, size_t extra);

/* Whoever fills a table stops early once this holds, and its owner refuses it. */
static inline bool sf_table_is_too_wide(const sf_table *table) {
    return table->column_count > SF_MOST_COLUMNS;
}

static inline bool sf_table_has(const sf_table *table, int32_t column) {
    return table->columns[column].length > table->rows;
}

/* Sets a cell of the current row, which must not have been set. `kind` is at most SF_TEXT. */
static inline void sf_table_put(sf_table *table, int32_t index, sf_kind kind, sf_number number) {
    sf_column *column = &table->columns[index];
    size_t row = table->rows;
    if ((column->length != row || row == column->capacity) && !sf_column_pad(table, column, row, 1))
        return;
    column->cells[row] = number;
    column->length = row + 1;
    column->kinds_seen |= (uint8_t)kind;
    column->kinds[row] = (uint8_t)kind;
}

static inline void sf_table_put_integer(sf_table *table, int32_t column, int64_t integer) {
    sf_table_put(table, column, SF_INT, (sf_number){.integer = integer});
}

/* `text` must be valid UTF-8. */
static inline void sf_table_put_text(sf_table *table, int32_t column, sf_span text) {
    sf_buffer_append(&table->columns[column].text, text.data, text.size);
    sf_table_put(table, column, SF_TEXT, (sf_number){.integer = (int64_t)text.size});
}

/* Kinds that a column cannot hold are stored as their text. */
static inline void sf_table_put_value(sf_table *table, int32_t column, const sf_value *value) {
    if (value->kind >= SF_TEXT)
        sf_table_put_text(table, column, value->text);
    else
        sf_table_put(table, column, value->kind, value->number);
}

static inline void sf_table_end_row(sf_table *table) { table->rows++; }

#endif
