#include "cdf/variables.h"

#include <stdlib.h>

#include "cdf/attributes.h"

static bool read_dimensions(const sf_cdf *cdf, sf_record *descriptor, sf_variable *variable) {
    bool is_z = descriptor->type == SF_Z_VDR;
    size_t count = is_z ? (size_t)sf_record_integer(descriptor) : cdf->r_dimension_count;
    if (count > SF_MOST_DIMENSIONS) return false;
    int64_t sizes[SF_MOST_DIMENSIONS];
    for (size_t i = 0; i < count; i++)
        sizes[i] = is_z ? sf_record_integer(descriptor) : cdf->r_dimensions[i];
    for (size_t i = 0; i < count; i++)
        if (sf_record_integer(descriptor))
            variable->dimensions[variable->dimension_count++] = sizes[i];
    return true;
}

static bool read_variable(const sf_cdf *cdf, sf_record *descriptor, sf_variable *variable) {
    *variable = (sf_variable){.type = sf_cdf_type_of(sf_record_integer(descriptor))};
    variable->records = sf_record_integer(descriptor) + 1;
    variable->first_index = sf_record_offset(descriptor);
    sf_record_offset(descriptor);
    variable->varies_by_record = sf_record_integer(descriptor) & 1;
    variable->is_sparse = sf_record_integer(descriptor) != 0;
    sf_record_skip(descriptor, 3 * 4 + (cdf->before_2_5 ? 128 : 0) + 4);
    variable->key = sf_variable_key(descriptor->type == SF_Z_VDR, sf_record_integer(descriptor));
    variable->compression_parameters = sf_record_offset(descriptor);
    sf_record_skip(descriptor, 4);
    sf_span name = sf_record_name(descriptor);
    memcpy(variable->name, name.data, name.size);
    return read_dimensions(cdf, descriptor, variable) && variable->type && variable->records >= 0 &&
           !descriptor->overrun;
}

static int compare_keys(const void *first, const void *second) {
    const sf_variable *a = first, *b = second;
    return (a->key > b->key) - (a->key < b->key);
}

bool sf_read_variables(sf_cdf *cdf, sf_buffer *variables, sf_error *error) {
    size_t count = variables->size = 0;
    for (int is_z = 0; is_z < 2; is_z++) {
        for (sf_chain chain = {.next = cdf->first_variable[is_z]}; chain.next;) {
            sf_record descriptor;
            sf_variable variable;
            if (!sf_chain_step(cdf, &chain, is_z ? SF_Z_VDR : SF_R_VDR, &descriptor, error))
                return false;
            if (!read_variable(cdf, &descriptor, &variable))
                return sf_record_damaged(&descriptor, "it describes no valid variable", error);
            if (++count > SF_MOST_CDF_VARIABLES)
                return sf_fail(error, SF_BAD_CONTENT,
                               "the CDF has more variables than the limit of %d",
                               SF_MOST_CDF_VARIABLES);
            sf_buffer_append(variables, &variable, sizeof variable);
        }
    }
    if (variables->failed) return sf_fail_memory(error);
    if (count) qsort(variables->data, count, sizeof(sf_variable), compare_keys);
    return true;
}
