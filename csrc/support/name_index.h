/* A hash map from names, which it copies, to integers. All zeros is a valid empty map. */
#ifndef SF_NAME_INDEX_H
#define SF_NAME_INDEX_H

#include <stdint.h>

#include "support/buffer.h"

typedef struct {
    size_t offset; /* into `names` */
    uint32_t size, hash;
    int32_t value;
    bool used;
} sf_name_slot;

typedef struct {
    sf_name_slot *slots;
    size_t capacity, count;
    sf_buffer names;
} sf_name_index;

bool sf_name_index_find(const sf_name_index *index, sf_span name, int32_t *value);
/* The name must be new. Returns false when memory runs out. */
bool sf_name_index_add(sf_name_index *index, sf_span name, int32_t value);
void sf_name_index_free(sf_name_index *index);

#endif
