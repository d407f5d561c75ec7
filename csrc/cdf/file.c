#include "cdf/file.h"

#include <inttypes.h>

#include "cdf/compression.h"
#include "support/bytes.h"

/* Covers the longest run of fixed fields: a version 3 variable with ten dimensions. */
enum { MOST_FIXED_FIELDS = 512 };

static sf_span take(sf_record *record, size_t size) {
    static const char zeros[256];
    record->position += size;
    if (size > record->fields.size) {
        record->overrun = true;
        record->fields.size = 0;
        return (sf_span){zeros, size};
    }
    record->fields = sf_span_from(record->fields, size);
    return (sf_span){record->fields.data - size, size};
}

int64_t sf_record_integer(sf_record *record) {
    return (int32_t)sf_load32_big(take(record, 4).data);
}

uint64_t sf_record_offset(sf_record *record) {
    size_t size = record->cdf->offset_size;
    const char *at = take(record, size).data;
    return size == 8 ? sf_load64_big(at) : sf_load32_big(at);
}

sf_span sf_record_name(sf_record *record) {
    sf_span name = take(record, record->cdf->name_size);
    return (sf_span){name.data, strnlen(name.data, name.size)};
}

void sf_record_skip(sf_record *record, size_t size) { take(record, size); }

bool sf_record_damaged(const sf_record *record, const char *cause, sf_error *error) {
    return sf_fail(error, SF_BAD_CONTENT, "the CDF record at byte %" PRIu64 " is damaged: %s",
                   record->offset, cause);
}

static bool truncated(uint64_t needed, sf_error *error) {
    return sf_fail(error, SF_BAD_CONTENT,
                   "truncated: the CDF ends before byte %" PRIu64 ", which its records reach",
                   needed);
}

/* `offset` is not inside the magic bytes, which the expanded content lacks. */
static bool view(sf_cdf *cdf, uint64_t offset, size_t size, sf_span *bytes, sf_error *error) {
    return sf_pages_view(&cdf->pages, offset - (cdf->compressed ? SF_MAGIC_SIZE : 0), size, bytes,
                         error);
}

bool sf_cdf_record(sf_cdf *cdf, uint64_t offset, sf_record_type type, sf_record *record,
                   sf_error *error) {
    size_t head = cdf->offset_size + 4;
    *record = (sf_record){.cdf = cdf, .offset = offset, .position = offset};
    if (++cdf->records_read > SF_MOST_CDF_RECORDS)
        return sf_fail(error, SF_BAD_CONTENT, "the CDF has more records than the limit of %d",
                       SF_MOST_CDF_RECORDS);
    if (offset < SF_MAGIC_SIZE || offset >= cdf->end)
        return sf_fail(error, SF_BAD_CONTENT,
                       "a CDF record points outside the file, to byte %" PRId64, (int64_t)offset);
    if (!view(cdf, offset, head, &record->fields, error)) return false;
    if (record->fields.size < head) return truncated(offset + head, error);
    record->size = sf_record_offset(record);
    record->type = (sf_record_type)sf_record_integer(record);
    if (type != SF_ANY_RECORD && record->type != type)
        return sf_record_damaged(record, "it is not of the kind that points to it", error);
    if (record->size < head || record->size > cdf->end - offset)
        return sf_record_damaged(record, "its size does not fit the file", error);
    uint64_t fields = record->size - head;
    return sf_record_bytes(cdf, record, offset + head,
                           fields < MOST_FIXED_FIELDS ? fields : MOST_FIXED_FIELDS, &record->fields,
                           error);
}

bool sf_record_bytes(sf_cdf *cdf, const sf_record *record, uint64_t position, uint64_t size,
                     sf_span *bytes, sf_error *error) {
    uint64_t start = position - record->offset;
    if (position < record->offset || start > record->size || size > record->size - start)
        return sf_record_damaged(record, "it is too short for what it holds", error);
    if (!view(cdf, position, (size_t)size, bytes, error)) return false;
    return bytes->size == size || truncated(position + size, error);
}

bool sf_chain_step(sf_cdf *cdf, sf_chain *chain, sf_record_type type, sf_record *record,
                   sf_error *error) {
    if (chain->next == chain->landmark)
        return sf_fail(error, SF_BAD_CONTENT, "a chain of CDF records loops back to byte %" PRIu64,
                       chain->next);
    if ((chain->steps & (chain->steps - 1)) == 0) chain->landmark = chain->next;
    chain->steps++;
    if (!sf_cdf_record(cdf, chain->next, type, record, error)) return false;
    chain->next = sf_record_offset(record);
    return true;
}

static bool whole(const sf_record *record, sf_error *error) {
    return !record->overrun || sf_record_damaged(record, "it is too short", error);
}

static bool open_compressed(sf_cdf *cdf, sf_error *error) {
    sf_record content, parameters;
    if (!sf_cdf_record(cdf, SF_MAGIC_SIZE, SF_CCR, &content, error)) return false;
    uint64_t parameters_offset = sf_record_offset(&content),
             expanded_size = sf_record_offset(&content);
    sf_record_skip(&content, 4);
    if (!whole(&content, error) ||
        !sf_cdf_record(cdf, parameters_offset, SF_CPR, &parameters, error))
        return false;
    if (expanded_size > cdf->end)
        return sf_record_damaged(&content, "its expanded size is impossible", error);
    if (!sf_may_inflate(expanded_size, error)) return false;
    uint64_t content_end = content.offset + content.size,
             parameters_end = parameters.offset + parameters.size;
    cdf->stored_end = content_end > parameters_end ? content_end : parameters_end;
    if (!sf_cdf_expand(cdf->input->content, content.position, content_end - content.position,
                       sf_record_integer(&parameters), &cdf->expanded, error))
        return false;
    cdf->compressed = true;
    cdf->end = expanded_size + SF_MAGIC_SIZE;
    cdf->expanded_input.content = &cdf->expanded;
    cdf->expanded_input.filled = cdf->expanded_input.window_offset = 0;
    sf_pages_start(&cdf->pages, &cdf->expanded_input, true);
    return true;
}

static bool read_encoding(sf_cdf *cdf, int64_t encoding) {
    /* A letter for each encoding from 0 on: big or little IEEE, VAX, or not defined. */
    static const char kinds[] = "-bbvlblb-b-bblvvllblvv";
    char kind = encoding > 0 && encoding < (int64_t)sizeof kinds - 1 ? kinds[encoding] : '-';
    cdf->big_endian = kind == 'b';
    cdf->vax_reals = kind == 'v';
    return kind != '-';
}

static bool read_descriptors(sf_cdf *cdf, sf_error *error) {
    sf_record record;
    if (!sf_cdf_record(cdf, SF_MAGIC_SIZE, SF_CDR, &record, error)) return false;
    uint64_t global_descriptor = sf_record_offset(&record);
    int64_t version = sf_record_integer(&record), release = sf_record_integer(&record);
    cdf->before_2_5 = version == 2 && release < 5;
    if (!read_encoding(cdf, sf_record_integer(&record)))
        return sf_record_damaged(&record, "its number encoding is unknown", error);
    int64_t flags = sf_record_integer(&record);
    cdf->single_file = flags & 2;
    cdf->has_md5 = (flags & 12) == 12;

    if (!whole(&record, error) || !sf_cdf_record(cdf, global_descriptor, SF_GDR, &record, error))
        return false;
    cdf->first_variable[0] = sf_record_offset(&record);
    cdf->first_variable[1] = sf_record_offset(&record);
    cdf->first_attribute = sf_record_offset(&record);
    uint64_t end = sf_record_offset(&record);
    sf_record_skip(&record, 4);
    cdf->stated_attributes = sf_record_integer(&record);
    sf_record_skip(&record, 4);
    cdf->r_dimension_count = (size_t)sf_record_integer(&record);
    if (cdf->r_dimension_count > SF_MOST_DIMENSIONS)
        return sf_record_damaged(&record, "it has too many dimensions", error);
    sf_record_skip(&record, 4 + cdf->offset_size + 3 * 4);
    for (size_t i = 0; i < cdf->r_dimension_count; i++)
        cdf->r_dimensions[i] = sf_record_integer(&record);
    /* Version 2.0 did not record the end. */
    if (version == 2 && release == 0) end = 0;
    if (!cdf->compressed) cdf->stored_end = end;
    if (end && end < cdf->end) cdf->end = end;
    return whole(&record, error);
}

bool sf_cdf_open(sf_cdf *cdf, sf_input *input, sf_error *error) {
    sf_span magic;
    if (!sf_input_view(input, 0, SF_MAGIC_SIZE, &magic, error)) return false;
    if (magic.size < SF_MAGIC_SIZE) return truncated(SF_MAGIC_SIZE, error);
    bool version_3 = sf_load32_big(magic.data) == 0xCDF30001;
    bool compressed = sf_load32_big(magic.data + 4) == 0xCCCC0001;
    cdf->input = input;
    cdf->offset_size = version_3 ? 8 : 4;
    cdf->name_size = version_3 ? 256 : 64;
    cdf->end = UINT64_C(1) << 60;
    cdf->compressed = false;
    cdf->records_read = 0;
    sf_pages_start(&cdf->pages, input, input->gzipped);
    if ((compressed && !open_compressed(cdf, error)) || !read_descriptors(cdf, error)) return false;
    /* Learning the size inside a gzip file would mean inflating all of it. */
    if (input->gzipped) return true;
    int64_t size = sf_source_size(input->content, error);
    return size >= 0 && ((uint64_t)size >= cdf->stored_end || truncated(cdf->stored_end, error));
}

void sf_cdf_close(sf_cdf *cdf) { sf_source_close(&cdf->expanded); }

void sf_cdf_free(sf_cdf *cdf) {
    sf_cdf_close(cdf);
    sf_input_free(&cdf->expanded_input);
    sf_pages_free(&cdf->pages);
}
