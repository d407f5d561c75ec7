/* The fields of an archive file's name.
 *
 *     solo_L1_eui-fsi304-image_20201021T145510206_V03.fits
 *     solo_LL01_mag-vec_0000000000-0000086399_V201810120000I_free.cdf.gz
 *     solo_L2_solohi__20181012T0456_V01.fits      the draft form, with a data product field
 *     solo_ANC_soc-sc-fk_V07.tf                   no time
 *     25299383.fts                                LASCO
 */
#ifndef SF_NAME_H
#define SF_NAME_H

#include <stdint.h>

#include "support/buffer.h"

#define SF_ABSENT INT64_MIN

typedef struct {
    int64_t microseconds; /* UTC from 1970, or SF_ABSENT */
    int64_t until;        /* one unit of the time's granularity later */
    int64_t ticks;        /* on-board time in 65536ths of a second, or SF_ABSENT */
} sf_name_time;

/* A span is empty where the name has no such field. */
typedef struct {
    sf_span level, descriptor, data_product, time, version, status, free, extension;
    sf_name_time start, end;
} sf_name;

/* Any directory is passed over. Returns NULL, or which field is wrong and how; `*culprit` is then
 * that field's text. */
const char *sf_parse_name(sf_span path, sf_name *name, sf_span *culprit);

#endif
