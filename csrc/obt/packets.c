#include "obt/packets.h"

#include <inttypes.h>

#include "support/bytes.h"

enum { HEADER = 6, TIME_CODE = 6, READ_AHEAD = 256 * 1024 };
enum { OFFSET, APID, SEQUENCE, LENGTH, COARSE, FINE, SYNCED, COLUMNS };

static void put_packet(sf_table *table, const int32_t *columns, sf_span packet, uint64_t offset,
                       size_t time_offset) {
    uint16_t identity = sf_load16_big(packet.data);
    sf_table_put_integer(table, columns[OFFSET], (int64_t)offset);
    sf_table_put_integer(table, columns[APID], identity & 0x7FF);
    sf_table_put_integer(table, columns[SEQUENCE], sf_load16_big(packet.data + 2) & 0x3FFF);
    sf_table_put_integer(table, columns[LENGTH], (int64_t)packet.size);
    bool is_telemetry_with_header = (identity >> 11 & 3) == 1;
    if (is_telemetry_with_header && time_offset + TIME_CODE <= packet.size) {
        /* An instrument sets the top bit while its clock is not synchronised. */
        uint32_t coarse = sf_load32_big(packet.data + time_offset);
        sf_table_put_integer(table, columns[COARSE], coarse & INT32_MAX);
        sf_table_put_integer(table, columns[FINE], sf_load16_big(packet.data + time_offset + 4));
        sf_table_put(table, columns[SYNCED], SF_BOOL, (sf_number){.integer = !(coarse >> 31)});
    }
    sf_table_end_row(table);
}

static bool cut_short(uint64_t offset, size_t present, sf_error *error) {
    return sf_fail(error, SF_BAD_CONTENT,
                   "truncated: the stream ends at byte %" PRIu64
                   ", inside the packet at byte %" PRIu64,
                   offset + present, offset);
}

bool sf_read_packets(sf_input *input, size_t time_offset, sf_table *table, uint64_t *end,
                     sf_error *error) {
    static const char *const names[] = {"offset", "apid", "sequence", "length",
                                        "coarse", "fine", "synced"};
    int32_t columns[COLUMNS];
    for (int i = 0; i < COLUMNS; i++)
        columns[i] =
            sf_table_column(table, sf_span_of(names[i]), 0, i == SYNCED ? SF_BOOL : SF_INT);
    if (table->failed) return sf_fail_memory(error);
    input->read_ahead = READ_AHEAD;
    uint64_t fetched = 0;
    for (*end = 0;;) {
        sf_span packet;
        /* A stream gives no more than is asked. Near damage, it is asked packet by packet. */
        if (*end >= fetched) {
            bool fine = sf_input_view(input, *end, READ_AHEAD, &packet, error);
            if (!fine && sf_error_is_fatal(error)) return false;
            fetched = fine ? *end + READ_AHEAD : UINT64_MAX;
        }
        if (!sf_input_view(input, *end, HEADER, &packet, error)) return false;
        if (packet.size == 0) return true;
        /* Zeros would pass for endless packets of seven bytes. */
        if ((uint8_t)packet.data[0] >> 5 ||
            (packet.size == HEADER && !memcmp(packet.data, "\0\0\0\0\0", HEADER)))
            return sf_fail(error, SF_BAD_CONTENT, "garbled: no packet header at byte %" PRIu64,
                           *end);
        if (packet.size < HEADER) return cut_short(*end, packet.size, error);
        size_t size = HEADER + 1 + sf_load16_big(packet.data + 4);
        if (!sf_input_view(input, *end, size, &packet, error)) return false;
        if (packet.size < size) return cut_short(*end, packet.size, error);
        put_packet(table, columns, packet, *end, time_offset);
        *end += size;
    }
}
