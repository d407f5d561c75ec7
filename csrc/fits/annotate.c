#include "fits/annotate.h"

#include "fits/card.h"

static bool has_wcs_keyword_before(const sf_header *header, size_t index) {
    static const char *const stems[] = {"CTYPE", "CUNIT", "CRPIX", "CRVAL",
                                        "CDELT", "PC1_",  "PC2_"};
    for (size_t card = 0; card < index; card++)
        for (size_t i = 0; i < sizeof stems / sizeof *stems; i++)
            if (sf_span_starts(sf_header_card(header, card), stems[i])) return true;
    return false;
}

void sf_annotate_hdu(sf_table *table, sf_walk *walk, const sf_header *shown) {
    if (walk->header.count) {
        sf_read_card_head(sf_header_card(&walk->header, 0), &walk->scratch);
        sf_table_note(table, sf_span_of("first"),
                      &(sf_value){.kind = SF_TEXT, .text = sf_buffer_span(&walk->scratch)});
    }
    size_t axes = sf_header_find(shown, SF_WORD("WCSAXES"));
    sf_table_note_flag(table, "dump", walk->is_dump);
    sf_table_note_flag(table, "tiled", shown->cards != walk->header.cards);
    sf_table_note_flag(table, "wcsaxes_late",
                       axes < shown->count && has_wcs_keyword_before(shown, axes));
}
