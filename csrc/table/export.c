#include "table/export.h"

#include <inttypes.h>
#include <stdlib.h>

static bool has_integer_past_real(const sf_column *column) {
    for (size_t row = 0; row < column->length; row++)
        if (column->kinds[row] == SF_INT && !sf_fits_real(column->cells[row].integer)) return true;
    return false;
}

static sf_kind choose_kind(sf_column *column) {
    if (column->fixed_kind) return column->fixed_kind;
    uint8_t seen = column->kinds_seen;
    if (seen == SF_BOOL || seen == SF_INT || seen == SF_REAL) return (sf_kind)seen;
    if (seen == (SF_INT | SF_REAL) && !has_integer_past_real(column)) return SF_REAL;
    if (seen) column->kinds_seen |= SF_TEXT;
    return SF_TEXT;
}

static void export_validity(const sf_column *column, sf_array *array) {
    if (!memchr(column->kinds, SF_NULL, column->length)) return;
    sf_buffer_repeat(&array->validity, 0, (column->length + 7) / 8);
    if (array->validity.failed) return;
    const uint8_t *kinds = column->kinds;
    size_t valid = 0;
    for (size_t first = 0, length = column->length; first < length; first += 8) {
        unsigned bits = 0;
        for (size_t bit = 0; bit < 8 && first + bit < length; bit++) {
            bits |= (unsigned)(kinds[first + bit] != SF_NULL) << bit;
            valid += kinds[first + bit] != SF_NULL;
        }
        array->validity.data[first / 8] = (char)bits;
    }
    array->null_count = column->length - valid;
}

static void export_bits(const sf_column *column, sf_array *array) {
    sf_buffer_repeat(&array->values, 0, (column->length + 7) / 8);
    if (array->values.failed) return;
    for (size_t row = 0; row < column->length; row++)
        array->values.data[row / 8] |= (char)((column->cells[row].integer & 1) << row % 8);
}

static void widen_integers(sf_column *column) {
    for (size_t row = 0; row < column->length; row++)
        if (column->kinds[row] == SF_INT)
            column->cells[row].real = (double)column->cells[row].integer;
}

static void spell_numbers(sf_column *column, sf_real_writer write_real) {
    sf_buffer text = {0};
    const char *next_text = sf_buffer_span(&column->text).data;
    for (size_t row = 0; row < column->length; row++) {
        sf_number cell = column->cells[row];
        size_t start = text.size;
        if (column->kinds[row] == SF_BOOL) sf_buffer_push(&text, cell.integer ? 'T' : 'F');
        if (column->kinds[row] == SF_INT) sf_buffer_print(&text, "%" PRId64, cell.integer);
        if (column->kinds[row] == SF_REAL) write_real(cell.real, &text);
        if (column->kinds[row] == SF_TEXT) {
            sf_buffer_append(&text, next_text, (size_t)cell.integer);
            next_text += cell.integer;
        }
        column->cells[row].integer = (int64_t)(text.size - start);
    }
    sf_buffer_free(&column->text);
    column->text = text;
}

static void export_text(sf_column *column, size_t most_narrow_text, sf_array *array) {
    array->text = column->text;
    column->text = (sf_buffer){0};
    array->wide_offsets = array->text.size > most_narrow_text;
    size_t size = (column->length + 1) * (array->wide_offsets ? 8 : 4);
    if (!sf_buffer_reserve(&array->values, size)) return;
    array->values.size = size;
    const sf_number *sizes = column->cells;
    const size_t length = column->length;
    if (array->wide_offsets) {
        int64_t *offsets = (int64_t *)array->values.data, end = offsets[0] = 0;
        for (size_t row = 0; row < length; row++) offsets[row + 1] = end += sizes[row].integer;
    } else {
        int32_t *offsets = (int32_t *)array->values.data, end = offsets[0] = 0;
        for (size_t row = 0; row < length; row++)
            offsets[row + 1] = end += (int32_t)sizes[row].integer;
    }
}

/* Growth by doubling leaves up to half of a buffer unused, and the table may live long. */
static void release_slack(sf_buffer *buffer) {
    char *data = buffer->size ? realloc(buffer->data, buffer->size) : NULL;
    if (data) buffer->data = data, buffer->capacity = buffer->size;
}

bool sf_export_column(sf_table *table, size_t index, sf_real_writer write_real,
                      size_t most_narrow_text, sf_array *array) {
    sf_column *column = &table->columns[index];
    *array = (sf_array){0};
    if (!sf_column_pad(table, column, table->rows, table->rows == 0)) return false;
    array->kind = choose_kind(column);
    export_validity(column, array);
    if (array->kind == SF_BOOL) {
        export_bits(column, array);
    } else if (array->kind == SF_TEXT) {
        if (column->kinds_seen & ~SF_TEXT) spell_numbers(column, write_real);
        export_text(column, most_narrow_text, array);
    } else {
        if (array->kind == SF_REAL && column->kinds_seen & SF_INT) widen_integers(column);
        array->values.data = (char *)column->cells;
        array->values.size = column->length * sizeof(sf_number);
        column->cells = NULL;
    }
    release_slack(&array->values);
    release_slack(&array->text);
    free(column->cells);
    free(column->kinds);
    column->cells = NULL;
    column->kinds = NULL;
    column->length = column->capacity = 0;
    return !array->validity.failed && !array->values.failed && !array->text.failed;
}
