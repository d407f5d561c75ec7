#include "support/strings.h"

#include "support/bytes.h"

static bool is_padding(const char *code_point) { return (sf_load32(code_point) & ~0x20u) == 0; }

sf_span sf_narrow_string(const char *code_points, size_t count, sf_string_room *room) {
    while (count && is_padding(code_points + 4 * (count - 1))) count--;
    for (; count && sf_load32(code_points) == ' '; count--) code_points += 4;
    if (count > sizeof room->text) return sf_span_of("?");
    uint32_t bits = 0;
    char *restrict text = room->text;
    for (size_t i = 0; i < count; i++) {
        uint32_t code = sf_load32(code_points + 4 * i);
        bits |= code;
        text[i] = (char)code;
    }
    return bits < 0x80 ? (sf_span){room->text, count} : sf_span_of("?");
}

void sf_widen_ascii(const char *restrict text, size_t size, uint32_t *restrict code_points) {
    for (size_t i = 0; i < size; i++) code_points[i] = (uint8_t)text[i];
}
