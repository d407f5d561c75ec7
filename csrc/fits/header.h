/* A header in memory: the cards before END, at a fixed spacing. */
#ifndef SF_HEADER_H
#define SF_HEADER_H

#include "support/bytes.h"
#include "support/limits.h"
#include "support/value.h"

enum { SF_CARD = 80, SF_BLOCK = 2880, SF_KEYWORD = 8 };

typedef struct {
    const char *cards;
    size_t count;
    size_t width; /* SF_CARD, or more for a dump with long lines */
} sf_header;

static inline sf_span sf_header_card(const sf_header *header, size_t index) {
    return (sf_span){header->cards + index * header->width, header->width};
}

/* A keyword of at most eight characters as one integer. */
static inline uint64_t sf_keyword_word(const char *keyword) {
    char padded[SF_KEYWORD] = {' ', ' ', ' ', ' ', ' ', ' ', ' ', ' '};
    memcpy(padded, keyword, strlen(keyword));
    return sf_load64(padded);
}

/* The same for a literal, as a constant. */
#define SF_WORD(literal) sf_load64(literal "        ")

/* A card's first eight bytes, to compare with SF_WORD. Letters have bit 6 set, and
 * clearing bit 5 in them gives upper case. */
static inline uint64_t sf_card_word(const char *card) {
    uint64_t word = sf_load64(card);
    return word & ~((word & SF_EACH_BYTE(0x40)) >> 1);
}

/* Some writers pad with NUL, which differs from a blank only in bit 5. */
static inline bool sf_is_end_card(const char *card) {
    return (sf_load64(card) | SF_EACH_BYTE(0x20)) == SF_WORD("end");
}

/* The index of the first card with this keyword, or `header->count`. */
size_t sf_header_find(const sf_header *header, uint64_t word);

/* The value of the first card with this keyword; SF_NULL if absent. Text may be in `scratch`. */
sf_value sf_header_value(const sf_header *header, uint64_t word, sf_buffer *scratch);

/* As above for a count or a size, which old files also write as 2.0 or '2'. */
bool sf_header_integer(const sf_header *header, uint64_t word, sf_buffer *scratch,
                       int64_t *integer);

bool sf_header_is_true(const sf_header *header, uint64_t word, sf_buffer *scratch);

/* The word for `stem` followed by `number`; together they must fit eight characters. */
uint64_t sf_numbered_word(const char *stem, int number);

#endif
