#include "fits/header.h"

#include "fits/card.h"
#include "table/coerce.h"

size_t sf_header_find(const sf_header *header, uint64_t word) {
    size_t index = 0;
    while (index < header->count && sf_card_word(sf_header_card(header, index).data) != word)
        index++;
    return index;
}

sf_value sf_header_value(const sf_header *header, uint64_t word, sf_buffer *scratch) {
    size_t index = sf_header_find(header, word);
    if (index == header->count) return (sf_value){.kind = SF_NULL, .text = {"", 0}};
    sf_span card = sf_header_card(header, index);
    sf_card_head head = {SF_VALUE_CARD, SF_KEYWORD + 1, 0};
    if (card.data[SF_KEYWORD] != '=') head = sf_read_card_head(card, scratch);
    sf_reading reading;
    sf_read_value(header, index, head, scratch, NULL, &reading);
    return reading.value;
}

bool sf_header_integer(const sf_header *header, uint64_t word, sf_buffer *scratch,
                       int64_t *integer) {
    sf_value value = sf_header_value(header, word, scratch);
    if (value.kind == SF_NULL || !sf_coerce(&value, SF_INT)) return false;
    *integer = value.number.integer;
    return true;
}

bool sf_header_is_true(const sf_header *header, uint64_t word, sf_buffer *scratch) {
    sf_value value = sf_header_value(header, word, scratch);
    return value.kind != SF_NULL && sf_coerce(&value, SF_BOOL) && value.number.integer;
}

uint64_t sf_numbered_word(const char *stem, int number) {
    char keyword[SF_KEYWORD + 1] = {0};
    size_t end = strlen(stem);
    memcpy(keyword, stem, end);
    for (int rest = number; rest; rest /= 10) end++;
    for (; number; number /= 10) keyword[--end] = (char)('0' + number % 10);
    return sf_keyword_word(keyword);
}
