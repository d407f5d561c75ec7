/* Converts a value to the type that the user fixed for its column. */
#ifndef SF_COERCE_H
#define SF_COERCE_H

#include "support/value.h"

/* Returns false, and leaves `value` alone, if the conversion would change what it means. */
bool sf_coerce(sf_value *value, sf_kind kind);

/* The name of the Arrow type that holds `kind`. */
const char *sf_kind_name(sf_kind kind);

#endif
