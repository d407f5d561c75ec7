#include "table/coerce.h"

#include <math.h>

#include "support/decimal.h"
#include "support/text.h"
#include "table/export.h"

bool sf_coerce(sf_value *value, sf_kind kind) {
    if (value->kind == kind || value->kind == SF_NULL) return true;
    sf_kind found = value->kind;
    sf_number number = value->number;
    if (kind == SF_TEXT) {
        found = SF_TEXT;
    } else if (found == SF_TEXT) {
        sf_span text = sf_trim(value->text);
        if (sf_span_is(text, "T") || sf_span_is(text, "F")) {
            found = SF_BOOL;
            number.integer = *text.data == 'T';
        } else {
            found = sf_parse_number(text, &number);
            if (found == SF_REAL && isinf(number.real)) return false;
        }
    }
    if (found == SF_INT && kind == SF_REAL && sf_fits_real(number.integer))
        number.real = (double)number.integer;
    /* From 2^53 on, the real may itself be a rounded integer. */
    else if (found == SF_REAL && kind == SF_INT && fabs(number.real) < 0x1p53 &&
             (double)(int64_t)number.real == number.real)
        number.integer = (int64_t)number.real;
    else if (found != kind)
        return false;
    value->kind = kind;
    value->number = number;
    return true;
}

const char *sf_kind_name(sf_kind kind) {
    return kind == SF_BOOL   ? "bool"
           : kind == SF_INT  ? "int64"
           : kind == SF_REAL ? "float64"
                             : "string";
}
