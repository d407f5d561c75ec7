#include "cdf/index.h"

#include <inttypes.h>
#include <stdlib.h>

#include "support/bytes.h"

static int compare_blocks(const void *first, const void *second) {
    const sf_block *a = first, *b = second;
    return (a->first > b->first) - (a->first < b->first);
}

bool sf_read_index(sf_cdf *cdf, uint64_t head, sf_buffer *blocks, sf_error *error) {
    for (sf_chain chain = {.next = head}; chain.next;) {
        sf_record index;
        if (!sf_chain_step(cdf, &chain, SF_VXR, &index, error)) return false;
        int64_t room = sf_record_integer(&index), used = sf_record_integer(&index);
        if (used < 0 || used > room || room > 1 << 20)
            return sf_record_damaged(&index, "its number of entries is not valid", error);
        sf_span lists;
        size_t width = cdf->offset_size;
        if (!sf_record_bytes(cdf, &index, index.position, (uint64_t)room * (8 + width), &lists,
                             error))
            return false;
        for (int64_t i = 0; i < used; i++) {
            const char *offset = lists.data + 8 * room + (size_t)i * width;
            sf_block entry = {(int32_t)sf_load32_big(lists.data + 4 * i),
                              (int32_t)sf_load32_big(lists.data + 4 * (room + i)),
                              width == 8 ? sf_load64_big(offset) : sf_load32_big(offset)};
            sf_buffer_append(blocks, &entry, sizeof entry);
        }
        if (blocks->size > 256 << 20)
            return sf_record_damaged(&index, "the index has no end", error);
    }
    if (blocks->failed) return sf_fail_memory(error);
    if (blocks->size)
        qsort(blocks->data, blocks->size / sizeof(sf_block), sizeof(sf_block), compare_blocks);
    return true;
}

/* `*last` is left as it is if the index is empty. */
static bool read_last_block(sf_cdf *cdf, uint64_t head, sf_block *last, sf_error *error) {
    sf_buffer blocks = {0};
    bool fine = sf_read_index(cdf, head, &blocks, error);
    if (fine && blocks.size) memcpy(last, blocks.data + blocks.size - sizeof *last, sizeof *last);
    sf_buffer_free(&blocks);
    return fine;
}

bool sf_check_record_count(sf_cdf *cdf, const sf_variable *variable, sf_error *error) {
    /* Each variable's index would cost another inflating of the whole file. */
    if (cdf->compressed || cdf->input->gzipped) return true;
    if (!cdf->single_file || variable->is_sparse || !variable->records) return true;
    sf_block last = {.last = -1, .offset = variable->first_index};
    /* A writer may leave an upper level behind the one below it. */
    for (int depth = 0; last.offset && depth < SF_MOST_INDEX_DEPTH; depth++) {
        sf_record record;
        if (!sf_cdf_record(cdf, last.offset, SF_ANY_RECORD, &record, error)) return false;
        if (record.type != SF_VXR) break;
        if (!read_last_block(cdf, last.offset, &last, error)) return false;
        if (last.last + 1 >= variable->records) return true;
    }
    return sf_fail(error, SF_BAD_CONTENT,
                   "the variable %.64s is damaged: it states %" PRId64
                   " records but stores %" PRId64,
                   variable->name, variable->records, last.last + 1);
}
