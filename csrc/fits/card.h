/* Reads header cards (FITS 4.0, section 4). No card is refused: one that breaks the standard is
 * read as its writer most likely meant it, and the reading says what was odd.
 *
 *     1       9 11
 *     OBT_BEG =    656607273.9074554 / start acquisition time in OBT
 *     CREATOR = 'a long string goes on &'
 *     CONTINUE  'in the next card'
 *     HIERARCH ESO DET.CHIP1 ID = 'x'
 */
#ifndef SF_CARD_H
#define SF_CARD_H

#include "fits/header.h"
#include "support/simd.h"

typedef enum {
    SF_VALUE_CARD,
    SF_COMMENTARY_CARD, /* COMMENT or HISTORY */
    SF_NAMELESS_CARD,   /* a blank keyword, or a CONTINUE that continues nothing */
    SF_BARE_CARD,       /* a keyword and text, with no equals sign */
    SF_GARBLED_CARD,    /* the keyword is not text */
} sf_card_role;

enum {
    SF_ODD_SPACING = 1 << 0,
    SF_ODD_NO_EQUALS = 1 << 1,
    SF_ODD_UNQUOTED = 1 << 2,
    SF_ODD_UNCLOSED = 1 << 3,
    SF_ODD_LONE_QUOTE = 1 << 4,
    SF_ODD_TRAILING_TEXT = 1 << 5,
    SF_ODD_NOT_FINITE = 1 << 6,
    SF_ODD_NOT_ASCII = 1 << 7,
    SF_ODD_CONTINUE_SPACING = 1 << 8,
    SF_ODD_STRAY_CONTINUE = 1 << 9,
    SF_ODD_SLASHED_NUMBER = 1 << 10,
    SF_ODD_GARBLED = 1 << 11,
};

typedef struct {
    sf_card_role role;
    size_t field_start; /* where the value or the text begins */
    unsigned oddities;
} sf_card_head;

typedef struct {
    sf_value value;
    unsigned oddities;
    size_t cards; /* 1, plus the CONTINUE cards that were taken */
} sf_reading;

/* Replaces `name` with the keyword: UTF-8, in upper case, without HIERARCH, single-spaced. */
sf_card_head sf_read_card_head(sf_span card, sf_buffer *name);

/* The value's text points into the header or into `scratch`, which is overwritten.
 * `comment`, unless NULL, is replaced with the card's comment. */
void sf_read_value(const sf_header *header, size_t index, sf_card_head head, sf_buffer *scratch,
                   sf_buffer *comment, sf_reading *reading);

/* Adds the note "NAME: what was odd" to `warnings`. */
void sf_describe_oddities(sf_span name, unsigned oddities, sf_buffer *warnings);

/* A shortcut for the usual value card, which has "= " in columns 9 and 10 and then a logical, a
 * finite number or a short ASCII string. It gives what sf_read_value would, or returns false. */
typedef bool (*sf_plain_value_reader)(const char *card, sf_value *value);

/* NULL at the portable level, where every card goes through sf_read_value. */
sf_plain_value_reader sf_choose_plain_value_reader(sf_simd level);

#endif
