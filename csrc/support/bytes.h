/* Unaligned loads. */
#ifndef SF_BYTES_H
#define SF_BYTES_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || !defined(__SIZEOF_INT128__)
#error "solofast needs a 64-bit little-endian processor"
#endif

__extension__ typedef __int128 sf_int128;
__extension__ typedef unsigned __int128 sf_uint128;

/* `byte` in each of a word's eight bytes. */
#define SF_EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

static inline uint64_t sf_load64(const void *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint32_t sf_load32(const void *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint16_t sf_load16(const void *at) {
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint64_t sf_load64_big(const void *at) { return __builtin_bswap64(sf_load64(at)); }
static inline uint32_t sf_load32_big(const void *at) { return __builtin_bswap32(sf_load32(at)); }
static inline uint16_t sf_load16_big(const void *at) { return __builtin_bswap16(sf_load16(at)); }

#endif
