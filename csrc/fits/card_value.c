/* The value part of a card: the portable reader, which is the reference for the SIMD one. */
#include <math.h>

#include "fits/card.h"
#include "support/cursor.h"
#include "support/decimal.h"
#include "support/text.h"

static size_t find(sf_span text, size_t from, char wanted) {
    const char *found =
        from < text.size ? memchr(text.data + from, wanted, text.size - from) : NULL;
    return found ? (size_t)(found - text.data) : text.size;
}

static bool only_comment_left(sf_span rest) {
    rest = sf_trim_start(rest);
    return rest.size == 0 || *rest.data == '/';
}

/* `rest` follows the value. Returns the oddity if it is more than a comment. */
static unsigned take_comment(sf_span rest, sf_buffer *comment) {
    bool tidy = only_comment_left(rest);
    if (comment) {
        rest = sf_trim(rest);
        while (rest.size && *rest.data == ',') rest = sf_trim(sf_span_from(rest, 1));
        if (rest.size && *rest.data == '/') rest = sf_trim(sf_span_from(rest, 1));
        if (rest.size && comment->size) sf_buffer_push(comment, ' ');
        sf_buffer_append(comment, rest.data, rest.size);
    }
    return tidy ? 0 : SF_ODD_TRAILING_TEXT;
}

/* The next quote that is not one of a doubled pair. */
static size_t find_single_quote(sf_span field, size_t from) {
    size_t at = find(field, from, '\'');
    while (at + 1 < field.size && field.data[at + 1] == '\'') at = find(field, at + 2, '\'');
    return at;
}

static size_t find_closing_quote(sf_span field, unsigned *oddities) {
    size_t first = find_single_quote(field, 1);
    if (first == field.size) *oddities |= SF_ODD_UNCLOSED;
    /* In 'it's fine' the second quote is an apostrophe: text follows it, and a later quote fits. */
    for (size_t at = first; at < field.size; at = find_single_quote(field, at + 1)) {
        sf_span rest = sf_span_from(field, at + 1);
        if (only_comment_left(rest)) {
            if (at != first) *oddities |= SF_ODD_LONE_QUOTE;
            return at;
        }
        if (*rest.data == ',' && only_comment_left(sf_span_from(rest, 1))) return at;
    }
    return first;
}

static void trim_padding(sf_buffer *text) {
    while (text->size && (text->data[text->size - 1] == ' ' || text->data[text->size - 1] == 0))
        text->size--;
}

/* `field` starts with a quote. Returns true if the string ends with an ampersand. */
static bool append_string(sf_span field, sf_buffer *text, sf_buffer *comment, unsigned *oddities) {
    size_t closing = find_closing_quote(field, oddities), start = text->size;
    for (size_t at = 1; at < closing;) {
        size_t quote = find((sf_span){field.data, closing}, at, '\'');
        size_t end = quote < closing ? quote + 1 : closing;
        sf_buffer_append(text, field.data + at, end - at);
        at = end + (end < closing && field.data[end] == '\'');
    }
    if (closing < field.size) *oddities |= take_comment(sf_span_from(field, closing + 1), comment);
    trim_padding(text);
    return text->size > start && text->data[text->size - 1] == '&';
}

static bool is_continue_card(const sf_header *header, size_t index) {
    return index < header->count &&
           sf_card_word(sf_header_card(header, index).data) == SF_WORD("CONTINUE");
}

/* Finds the string in the card at `index`, if that is a CONTINUE card with one. */
static bool find_continuation(const sf_header *header, size_t index, sf_span *field,
                              unsigned *oddities) {
    if (!is_continue_card(header, index)) return false;
    sf_span card = sf_header_card(header, index);
    *field = sf_trim_start(sf_span_from(card, SF_KEYWORD));
    bool has_equals = sf_span_starts(*field, "=");
    if (has_equals) *field = sf_trim_start(sf_span_from(*field, 1));
    if (!sf_span_starts(*field, "'")) return false;
    if (has_equals || field->data < card.data + 10) *oddities |= SF_ODD_CONTINUE_SPACING;
    return true;
}

/* FITS 4.0, 4.2.1.2. */
static void read_long_string(const sf_header *header, size_t index, sf_span field, sf_buffer *text,
                             sf_buffer *comment, sf_reading *reading) {
    text->size = 0;
    for (;; reading->cards++) {
        bool goes_on = append_string(field, text, comment, &reading->oddities);
        if (!find_continuation(header, index + reading->cards, &field, &reading->oddities)) break;
        /* PHI puts the comment of a finished string on a CONTINUE card with an empty one. */
        bool adds_nothing =
            sf_span_starts(field, "''") && only_comment_left(sf_span_from(field, 2));
        if (!goes_on && !adds_nothing) break;
        text->size -= goes_on;
    }
    if (is_continue_card(header, index + reading->cards))
        reading->oddities |= SF_ODD_STRAY_CONTINUE;
    reading->value.kind = SF_TEXT;
    reading->value.text = sf_buffer_span(text);
}

static bool read_not_finite(sf_span token, double *real) {
    bool negative = *token.data == '-';
    if (negative || *token.data == '+') token = sf_span_from(token, 1);
    if (sf_equal_any_case(token, sf_span_of("NAN")))
        *real = NAN;
    else if (sf_equal_any_case(token, sf_span_of("INF")) ||
             sf_equal_any_case(token, sf_span_of("INFINITY")))
        *real = negative ? -INFINITY : INFINITY;
    else
        return false;
    return true;
}

static bool is_complex(sf_span token) {
    size_t comma = find(token, 0, ',');
    if (*token.data != '(' || token.data[token.size - 1] != ')' || comma == token.size)
        return false;
    sf_number part;
    return sf_parse_number(sf_trim((sf_span){token.data + 1, comma - 1}), &part) &&
           sf_parse_number(sf_trim((sf_span){token.data + comma + 1, token.size - comma - 2}),
                           &part);
}

/* Returns SF_NULL for what is no logical, number or complex value. */
static sf_kind read_token(sf_span token, sf_number *number) {
    if (token.size == 0) return SF_NULL;
    if (token.size == 1 && (*token.data == 'T' || *token.data == 'F')) {
        number->integer = *token.data == 'T';
        return SF_BOOL;
    }
    sf_kind kind = sf_parse_number(token, number);
    if (kind) return kind;
    return read_not_finite(token, &number->real) ? SF_REAL
           : is_complex(token)                   ? SF_COMPLEX
                                                 : SF_NULL;
}

/* 2002/05/21 is not the year with a comment. */
static bool is_slashed_date(sf_span field) {
    size_t slashes = 0, at = 0;
    for (; at < field.size && (sf_is_digit(field.data[at]) || field.data[at] == '/'); at++)
        slashes += field.data[at] == '/';
    return slashes == 2 && sf_is_digit(field.data[0]) && sf_is_digit(field.data[at - 1]);
}

static void read_unquoted(sf_span field, sf_buffer *comment, sf_reading *reading) {
    sf_value *value = &reading->value;
    size_t slash = find(field, 0, '/');
    value->text = sf_trim_end((sf_span){field.data, slash});
    if (value->text.size) {
        bool comma = value->text.data[value->text.size - 1] == ',';
        sf_span token = sf_trim_end((sf_span){field.data, value->text.size - comma});
        if (!is_slashed_date(field)) value->kind = read_token(token, &value->number);
        if (value->kind) {
            value->text = token;
            if (value->kind == SF_INT && token.size == slash &&
                sf_count_digits(sf_span_from(field, slash + (slash < field.size))))
                reading->oddities |= SF_ODD_SLASHED_NUMBER;
            if (comma) reading->oddities |= SF_ODD_TRAILING_TEXT;
            if (value->kind == SF_REAL && !isfinite(value->number.real))
                reading->oddities |= SF_ODD_NOT_FINITE;
        } else {
            /* Text such as N/A holds slashes, so only one after a blank starts the comment. */
            while (slash < field.size && !sf_is_blank(field.data[slash - 1]))
                slash = find(field, slash + 1, '/');
            value->kind = SF_TEXT;
            value->text = sf_trim_end((sf_span){field.data, slash});
            reading->oddities |= SF_ODD_UNQUOTED;
        }
    }
    take_comment(sf_span_from(field, slash), comment);
}

static void decode_text(sf_buffer *scratch, sf_reading *reading) {
    sf_span *text = &reading->value.text;
    if (sf_is_ascii(*text)) return;
    reading->oddities |= SF_ODD_NOT_ASCII;
    if (text->data != scratch->data) {
        scratch->size = 0;
        sf_buffer_append(scratch, text->data, text->size);
    }
    sf_repair_utf8(scratch, 0);
    *text = sf_buffer_span(scratch);
}

void sf_read_value(const sf_header *header, size_t index, sf_card_head head, sf_buffer *scratch,
                   sf_buffer *comment, sf_reading *reading) {
    *reading = (sf_reading){.oddities = head.oddities, .cards = 1};
    if (comment) comment->size = 0;
    sf_span field = sf_span_from(sf_header_card(header, index), head.field_start);
    if (head.role != SF_VALUE_CARD) {
        reading->value.text = head.role == SF_BARE_CARD ? sf_trim(field) : sf_trim_end(field);
        reading->value.kind = SF_TEXT;
        if (head.role == SF_BARE_CARD && reading->value.text.size == 0)
            reading->value.kind = SF_NULL;
    } else {
        if (head.field_start == SF_KEYWORD + 1 && *field.data != ' ')
            reading->oddities |= SF_ODD_SPACING;
        field = sf_trim_start(field);
        if (sf_span_starts(field, "'"))
            read_long_string(header, index, field, scratch, comment, reading);
        else
            read_unquoted(field, comment, reading);
    }
    if (reading->value.kind == SF_TEXT) decode_text(scratch, reading);
    if (comment) sf_repair_utf8(comment, 0);
}
