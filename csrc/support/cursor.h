/* Steps through short text for the hand-written parsers. Each sf_take function consumes what it
 * matches from the front of `*text`, and nothing when it does not match. */
#ifndef SF_CURSOR_H
#define SF_CURSOR_H

#include "support/text.h"

static inline bool sf_take(sf_span *text, char wanted) {
    if (text->size == 0 || sf_upper(*text->data) != wanted) return false;
    *text = sf_span_from(*text, 1);
    return true;
}

/* Returns the character, or 0. */
static inline char sf_take_any(sf_span *text, const char *choices) {
    for (; *choices; choices++)
        if (sf_take(text, *choices)) return *choices;
    return 0;
}

static inline bool sf_take_word(sf_span *text, const char *upper) {
    if (!sf_starts_any_case(*text, upper)) return false;
    *text = sf_span_from(*text, strlen(upper));
    return true;
}

static inline bool sf_take_blanks(sf_span *text) {
    size_t before = text->size;
    *text = sf_trim_start(*text);
    return text->size < before;
}

static inline size_t sf_count_digits(sf_span text) {
    size_t count = 0;
    while (count < text.size && sf_is_digit(text.data[count])) count++;
    return count;
}

/* Takes `count` characters, which must be digits. A number past 10^18 stays there. */
static inline int64_t sf_take_number(sf_span *text, size_t count) {
    const int64_t limit = 1000000000000000000;
    int64_t number = 0;
    for (size_t i = 0; i < count; i++)
        number = number < limit / 10 ? number * 10 + (text->data[i] - '0') : limit;
    *text = sf_span_from(*text, count);
    return number;
}

/* Takes a run of `least` to `most` digits. */
static inline bool sf_take_digits(sf_span *text, size_t least, size_t most, int64_t *number) {
    size_t count = sf_count_digits(*text);
    if (count < least || count > most) return false;
    *number = sf_take_number(text, count);
    return true;
}

#endif
