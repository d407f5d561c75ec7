/* Decimal text to numbers and back, correctly rounded and independent of the locale. */
#ifndef SF_DECIMAL_H
#define SF_DECIMAL_H

#include "support/value.h"

/* Reads all of `text` as [sign] digits [. digits] [E or D, [sign] digits], in either case.
 * Returns SF_INT, SF_HUGE_INT or SF_REAL, or SF_NULL if it is no such number.
 * A real too large for a double becomes an infinity. */
sf_kind sf_parse_number(sf_span text, sf_number *number);

/* Appends text that reads back as exactly `real`. */
void sf_append_real(sf_buffer *out, double real);

#endif
