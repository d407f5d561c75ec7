#include "cdf/attributes.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cdf/types.h"
#include "support/decimal.h"
#include "support/text.h"

static bool too_large(sf_error *error) {
    return sf_fail(error, SF_BAD_CONTENT, "the attributes are larger than the limit of %zu MiB",
                   SF_MOST_HEADER_BYTES >> 20);
}

/* Since CDF 3.7 an entry can hold several strings, with a backslash, N and a blank between them. */
static void append_strings(sf_buffer *text, sf_span stored, bool several) {
    size_t start = text->size;
    stored.size = strnlen(stored.data, stored.size);
    for (const char *mark; several && (mark = memmem(stored.data, stored.size, "\\N ", 3));) {
        sf_buffer_append(text, stored.data, (size_t)(mark - stored.data));
        sf_buffer_push(text, '\n');
        stored = sf_span_from(stored, (size_t)(mark - stored.data) + 3);
    }
    sf_buffer_append(text, stored.data, stored.size);
    if (!text->failed) sf_repair_utf8(text, start);
}

static void append_numbers(sf_buffer *text, sf_span stored, const sf_cdf_type *type,
                           bool big_endian, sf_number *last) {
    size_t step = type->kind == SF_COMPLEX ? 8 : type->size;
    for (size_t at = 0; at < stored.size && text->size <= SF_MOST_HEADER_BYTES; at += step) {
        *last = sf_cdf_number(stored.data + at, step, type, big_endian);
        if (at) sf_buffer_append(text, ", ", 2);
        if (type->kind == SF_COMPLEX && at % 16 == 0) sf_buffer_push(text, '(');
        if (type->kind == SF_INT)
            sf_buffer_print(text, "%" PRId64, last->integer);
        else
            sf_append_real(text, last->real);
        if (type->kind == SF_COMPLEX && at % 16) sf_buffer_push(text, ')');
    }
}

static bool read_entry(sf_cdf *cdf, sf_record *entry, sf_attribute *item, sf_attribute_set *set,
                       sf_buffer *warnings, sf_error *error) {
    sf_record_skip(entry, 4);
    const sf_cdf_type *type = sf_cdf_type_of(sf_record_integer(entry));
    item->entry = sf_record_integer(entry);
    int64_t elements = sf_record_integer(entry), strings = sf_record_integer(entry);
    sf_record_skip(entry, 4 * 4);
    if (!type || elements < 0)
        return sf_record_damaged(entry, "its data type or length is not valid", error);
    uint64_t size = (uint64_t)elements * type->size;
    sf_span stored;
    if (size > SF_MOST_HEADER_BYTES && size < entry->size) return too_large(error);
    if (!sf_record_bytes(cdf, entry, entry->position, size, &stored, error)) return false;

    item->type = type;
    item->text_start = set->text.size;
    item->kind = elements == 1 ? type->kind : SF_TEXT;
    if (type->kind == SF_TEXT) {
        append_strings(&set->text, stored, strings > 1);
    } else if (type->kind != SF_INT && cdf->vax_reals) {
        item->kind = SF_NULL;
        sf_span name = sf_attribute_name(set, item);
        sf_buffer_print(sf_buffer_next_note(warnings), "%.*s: VAX reals are not read",
                        (int)name.size, name.data);
    } else {
        append_numbers(&set->text, stored, type, cdf->big_endian, &item->number);
    }
    item->text_size = set->text.size - item->text_start;
    return set->text.size + set->items.size <= SF_MOST_HEADER_BYTES || too_large(error);
}

static bool read_entries(sf_cdf *cdf, uint64_t head, sf_record_type type, sf_attribute item,
                         sf_attribute_set *set, sf_buffer *warnings, sf_error *error) {
    for (sf_chain chain = {.next = head}; chain.next;) {
        sf_record entry;
        if (!sf_chain_step(cdf, &chain, type, &entry, error) ||
            !read_entry(cdf, &entry, &item, set, warnings, error))
            return false;
        if (item.owner != SF_GLOBAL) item.owner = sf_variable_key(type == SF_Z_ENTRY, item.entry);
        sf_buffer_append(&set->items, &item, sizeof item);
    }
    return true;
}

static void append_name(sf_attribute_set *set, sf_span name, sf_attribute *item) {
    item->name_start = set->text.size;
    name = sf_trim(name);
    for (size_t i = 0; i < name.size; i++) sf_buffer_push(&set->text, sf_upper(name.data[i]));
    if (!set->text.failed) sf_repair_utf8(&set->text, item->name_start);
    item->name_size = set->text.size - item->name_start;
}

static int compare_items(const void *first, const void *second) {
    const sf_attribute *a = first, *b = second;
    if (a->owner != b->owner) return a->owner < b->owner ? -1 : 1;
    if (a->attribute != b->attribute) return a->attribute < b->attribute ? -1 : 1;
    if (a->entry != b->entry) return a->entry < b->entry ? -1 : 1;
    return (a->text_start > b->text_start) - (a->text_start < b->text_start);
}

static void append_own_text(sf_buffer *text, size_t start, size_t size) {
    /* Reserved first, so that growing cannot move the bytes being copied. */
    if (sf_buffer_reserve(text, size)) sf_buffer_append(text, text->data + start, size);
}

static void join_global_entries(sf_attribute_set *set) {
    size_t kept = 0, count = sf_attribute_count(set);
    for (size_t first = 0, end; first < count; first = end) {
        sf_attribute joined = *sf_attribute_at(set, first);
        for (end = first + 1;
             end < count && sf_attribute_at(set, end)->attribute == joined.attribute;)
            end++;
        if (end - first > 1) {
            joined.kind = SF_TEXT;
            joined.text_start = set->text.size;
            for (size_t i = first; i < end; i++) {
                if (i > first) sf_buffer_push(&set->text, '\n');
                append_own_text(&set->text, sf_attribute_at(set, i)->text_start,
                                sf_attribute_at(set, i)->text_size);
            }
            joined.text_size = set->text.size - joined.text_start;
        }
        *sf_attribute_at(set, kept++) = joined;
    }
    set->items.size = kept * sizeof(sf_attribute);
}

bool sf_read_attributes(sf_cdf *cdf, bool global, sf_selector *selector, sf_attribute_set *set,
                        sf_buffer *warnings, sf_error *error) {
    set->items.size = set->text.size = 0;
    for (sf_chain chain = {.next = cdf->first_attribute}; chain.next;) {
        /* The stated count comes first, so that a refused file adds no columns to the table. */
        if (cdf->stated_attributes > SF_MOST_KEYWORDS || chain.steps == SF_MOST_KEYWORDS)
            return sf_fail(error, SF_BAD_CONTENT,
                           "the CDF has more attributes than the limit of %d", SF_MOST_KEYWORDS);
        sf_record descriptor;
        if (!sf_chain_step(cdf, &chain, SF_ADR, &descriptor, error)) return false;
        uint64_t first_entry = sf_record_offset(&descriptor);
        /* Scopes 1 and 3 are global, and 2 and 4 of variables. */
        bool is_global = sf_record_integer(&descriptor) & 1;
        sf_record_skip(&descriptor, 4 * 4);
        uint64_t first_z_entry = sf_record_offset(&descriptor);
        sf_record_skip(&descriptor, 3 * 4);
        sf_span name = sf_record_name(&descriptor);
        if (descriptor.overrun) return sf_record_damaged(&descriptor, "it is too short", error);
        if (global) first_z_entry = 0;
        if (is_global != global || !(first_entry | first_z_entry)) continue;

        sf_attribute item = {.owner = global ? SF_GLOBAL : 0, .attribute = (int64_t)chain.steps};
        append_name(set, name, &item);
        if (set->text.failed) return sf_fail_memory(error);
        if (item.name_size == 0) continue;
        if (selector && (item.column = sf_selector_column(
                             selector, sf_attribute_name(set, &item))) == SF_NOT_SELECTED)
            continue;
        if (!read_entries(cdf, first_entry, SF_GLOBAL_OR_R_ENTRY, item, set, warnings, error) ||
            !read_entries(cdf, first_z_entry, SF_Z_ENTRY, item, set, warnings, error))
            return false;
    }
    if (set->items.size)
        qsort(set->items.data, sf_attribute_count(set), sizeof(sf_attribute), compare_items);
    if (global) join_global_entries(set);
    return !(set->items.failed || set->text.failed) || sf_fail_memory(error);
}

void sf_attribute_set_free(sf_attribute_set *set) {
    sf_buffer_free(&set->items);
    sf_buffer_free(&set->text);
}
