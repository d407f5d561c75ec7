/* The keyword part of a card. */
#include "fits/card.h"
#include "support/text.h"

static bool has_control_byte(sf_span text) {
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        if (((uint8_t)c < ' ' && !sf_is_blank(c)) || c == 0x7F) return true;
    }
    return false;
}

static bool is_one_token(sf_span text) {
    for (size_t i = 0; i < text.size; i++)
        if (sf_is_blank(text.data[i]) || text.data[i] == '\'') return false;
    return true;
}

static void set_name(sf_buffer *name, sf_span keyword) {
    keyword = sf_trim(keyword);
    name->size = 0;
    for (size_t i = 0; i < keyword.size; i++) {
        if (!sf_is_blank(keyword.data[i]))
            sf_buffer_push(name, sf_upper(keyword.data[i]));
        else if (!sf_is_blank(keyword.data[i - 1]))
            sf_buffer_push(name, ' ');
    }
}

/* Finds the keyword and the value of a card whose first equals sign is not in column 9. */
static sf_card_head read_shifted_head(sf_span card, const char *equals, sf_buffer *name) {
    if (!equals) return (sf_card_head){SF_BARE_CARD, SF_KEYWORD, SF_ODD_NO_EQUALS};
    sf_span before = {card.data, (size_t)(equals - card.data)};
    sf_card_head head = {SF_VALUE_CARD, before.size + 1, 0};
    if (sf_span_is(sf_buffer_span(name), "HIERARCH") && sf_is_blank(card.data[SF_KEYWORD])) {
        set_name(name, sf_span_from(before, SF_KEYWORD));
    } else if (is_one_token(sf_trim(before))) {
        set_name(name, before);
        head.oddities = SF_ODD_SPACING;
    } else {
        head = (sf_card_head){SF_BARE_CARD, SF_KEYWORD, SF_ODD_NO_EQUALS};
    }
    return head;
}

sf_card_head sf_read_card_head(sf_span card, sf_buffer *name) {
    set_name(name, (sf_span){card.data, SF_KEYWORD});
    sf_span keyword = sf_buffer_span(name);
    if (sf_span_is(keyword, "COMMENT") || sf_span_is(keyword, "HISTORY"))
        return (sf_card_head){SF_COMMENTARY_CARD, SF_KEYWORD, 0};
    if (keyword.size == 0 || sf_span_is(keyword, "CONTINUE"))
        return (sf_card_head){SF_NAMELESS_CARD, SF_KEYWORD, 0};

    const char *equals = memchr(card.data, '=', card.size);
    sf_card_head head = {SF_VALUE_CARD, SF_KEYWORD + 1, 0};
    if (equals != card.data + SF_KEYWORD) head = read_shifted_head(card, equals, name);

    if (name->size == 0 || has_control_byte(sf_buffer_span(name)))
        head = (sf_card_head){SF_GARBLED_CARD, 0, SF_ODD_GARBLED};
    if (!sf_is_ascii(sf_buffer_span(name))) {
        if (head.role == SF_BARE_CARD) head = (sf_card_head){SF_GARBLED_CARD, 0, SF_ODD_GARBLED};
        head.oddities |= SF_ODD_NOT_ASCII;
        sf_repair_utf8(name, 0);
    }
    if (head.role == SF_GARBLED_CARD) name->size = 0;
    return head;
}

void sf_describe_oddities(sf_span name, unsigned oddities, sf_buffer *warnings) {
    /* In the order of the SF_ODD_ bits. */
    static const char *const descriptions[] = {
        "\"= \" is not in columns 9 and 10",
        "no equals sign",
        "text without quotes",
        "no closing quote",
        "a quote inside the string is not doubled",
        "stray characters after the value",
        "not a finite number",
        "bytes outside ASCII",
        "CONTINUE is not followed by two blanks",
        "a CONTINUE card follows but does not continue it",
        "the digits after the slash count as a comment",
    };
    sf_buffer_next_note(warnings);
    if (oddities & SF_ODD_GARBLED) {
        sf_buffer_print(warnings, "a card with no readable keyword");
        return;
    }
    sf_buffer_append(warnings, name.size ? name.data : "blank card", name.size ? name.size : 10);
    const char *separator = ": ";
    for (size_t bit = 0; bit < sizeof descriptions / sizeof *descriptions; bit++) {
        if (!(oddities >> bit & 1)) continue;
        sf_buffer_print(warnings, "%s%s", separator, descriptions[bit]);
        separator = ", ";
    }
}
