#include "support/name_index.h"

#include <stdlib.h>

#include "support/bytes.h"

static uint64_t mix(uint64_t state) {
    sf_uint128 product = (sf_uint128)state * UINT64_C(0x9E3779B97F4A7C15);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Eight bytes a step, since the names may be a million long paths. */
static uint32_t hash_name(sf_span name) {
    uint64_t state = name.size, last = 0;
    for (; name.size >= 8; name = sf_span_from(name, 8)) state = mix(state ^ sf_load64(name.data));
    for (size_t i = 0; i < name.size; i++) last = last << 8 | (uint8_t)name.data[i];
    return (uint32_t)mix(mix(state) ^ last);
}

bool sf_name_index_find(const sf_name_index *index, sf_span name, int32_t *value) {
    if (index->count == 0) return false;
    uint32_t hash = hash_name(name);
    for (size_t at = hash;; at++) {
        const sf_name_slot *slot = &index->slots[at & (index->capacity - 1)];
        if (!slot->used) return false;
        if (slot->hash != hash) continue;
        sf_span stored = {sf_buffer_span(&index->names).data + slot->offset, slot->size};
        if (sf_span_equal(stored, name)) {
            *value = slot->value;
            return true;
        }
    }
}

static void place(sf_name_slot *slots, size_t capacity, sf_name_slot slot) {
    size_t at = slot.hash;
    while (slots[at & (capacity - 1)].used) at++;
    slots[at & (capacity - 1)] = slot;
}

static bool grow(sf_name_index *index) {
    size_t capacity = index->capacity ? index->capacity * 2 : 64;
    sf_name_slot *slots = calloc(capacity, sizeof *slots);
    if (!slots) return false;
    for (size_t i = 0; i < index->capacity; i++)
        if (index->slots[i].used) place(slots, capacity, index->slots[i]);
    free(index->slots);
    index->slots = slots;
    index->capacity = capacity;
    return true;
}

bool sf_name_index_add(sf_name_index *index, sf_span name, int32_t value) {
    if (index->count * 2 >= index->capacity && !grow(index)) return false;
    sf_name_slot slot = {index->names.size, (uint32_t)name.size, hash_name(name), value, true};
    sf_buffer_append(&index->names, name.data, name.size);
    if (index->names.failed) return false;
    place(index->slots, index->capacity, slot);
    index->count++;
    return true;
}

void sf_name_index_free(sf_name_index *index) {
    free(index->slots);
    sf_buffer_free(&index->names);
    *index = (sf_name_index){0};
}
