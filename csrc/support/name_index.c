#include "support/name_index.h"

#include <stdlib.h>

/* FNV-1a. */
static uint32_t hash_name(sf_span name) {
    uint32_t hash = 2166136261u;
    for (size_t i = 0; i < name.size; i++) hash = (hash ^ (uint8_t)name.data[i]) * 16777619u;
    return hash ^ hash >> 15;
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
    size_t capacity = index->capacity ? index->capacity * 4 : 64;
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
