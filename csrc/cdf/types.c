#include "cdf/types.h"

static const sf_cdf_type types[] = {
    {51, "CDF_CHAR", 1, SF_TEXT, false},
    {52, "CDF_UCHAR", 1, SF_TEXT, false},
    {1, "CDF_INT1", 1, SF_INT, false},
    {2, "CDF_INT2", 2, SF_INT, false},
    {4, "CDF_INT4", 4, SF_INT, false},
    {8, "CDF_INT8", 8, SF_INT, false},
    {11, "CDF_UINT1", 1, SF_INT, true},
    {12, "CDF_UINT2", 2, SF_INT, true},
    {14, "CDF_UINT4", 4, SF_INT, true},
    {41, "CDF_BYTE", 1, SF_INT, false},
    {21, "CDF_REAL4", 4, SF_REAL, false},
    {22, "CDF_REAL8", 8, SF_REAL, false},
    {44, "CDF_FLOAT", 4, SF_REAL, false},
    {45, "CDF_DOUBLE", 8, SF_REAL, false},
    {SF_CDF_EPOCH, "CDF_EPOCH", 8, SF_REAL, false},
    {SF_CDF_EPOCH16, "CDF_EPOCH16", 16, SF_COMPLEX, false},
    {SF_CDF_TT2000, "CDF_TIME_TT2000", 8, SF_INT, false},
};

const sf_cdf_type *sf_cdf_type_of(int64_t code) {
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (types[i].code == code) return &types[i];
    return NULL;
}

sf_number sf_cdf_number(const char *bytes, size_t size, const sf_cdf_type *type, bool big_endian) {
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (uint8_t)bytes[big_endian ? i : size - 1 - i];
    if (type->kind == SF_INT && !type->is_unsigned) {
        uint64_t sign = UINT64_C(1) << (8 * size - 1);
        bits = (bits ^ sign) - sign;
    }
    if (type->kind == SF_INT || size == 8) return (sf_number){.integer = (int64_t)bits};
    float single;
    memcpy(&single, &bits, sizeof single);
    return (sf_number){.real = single};
}
