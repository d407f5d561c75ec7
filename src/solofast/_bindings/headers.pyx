"""Headers, as table rows in bulk and as cards one file at a time."""

from libc.stdint cimport int64_t

from solofast._bindings.fits cimport (
    sf_header,
    sf_header_card,
    sf_walk,
    sf_walk_leave_hdu,
    sf_walk_read_header,
    sf_walk_start,
)
from solofast._bindings.source cimport (
    SF_CDF,
    Host,
    sf_file_rows,
    sf_input,
    sf_input_free,
    sf_input_open,
    sf_source,
    sf_source_close,
)
from solofast._bindings.support cimport (
    SF_BAD_CONTENT,
    SF_BOOL,
    SF_COMPLEX,
    SF_HUGE_INT,
    SF_INT,
    SF_REAL,
    SF_TEXT,
    c_bool,
    sf_buffer,
    sf_buffer_free,
    sf_buffer_span,
    sf_error,
    sf_fail,
    sf_simd,
    sf_span,
    sf_value,
    span_of,
    text_of,
)
from solofast._bindings.table cimport (
    Rows,
    Selection,
    sf_add_named_columns,
    sf_selector,
    sf_selector_free,
)


cdef extern from "fits/scan.h" nogil:
    ctypedef struct sf_card_head:
        pass

    ctypedef struct sf_reading:
        sf_value value
        unsigned oddities
        size_t cards

    ctypedef enum sf_hdu_mode:
        SF_HDU_AUTO, SF_HDU_ALL, SF_HDU_INDEX, SF_HDU_NAME

    ctypedef struct sf_hdu_choice:
        sf_hdu_mode mode
        int64_t index
        sf_span name
        bint raw

    ctypedef c_bool (*sf_plain_value_reader)(const char *, sf_value *) noexcept

    ctypedef struct sf_fits_scanner:
        sf_selector *selector
        const sf_hdu_choice *choice
        sf_plain_value_reader read_plain_value
        sf_walk walk
        sf_buffer image_cards
        sf_buffer name
        sf_buffer text

    sf_card_head sf_read_card_head(sf_span card, sf_buffer *name)
    void sf_read_value(
        const sf_header *header, size_t index, sf_card_head head, sf_buffer *scratch,
        sf_buffer *comment, sf_reading *reading
    )
    void sf_describe_oddities(sf_span name, unsigned oddities, sf_buffer *warnings)
    sf_plain_value_reader sf_choose_plain_value_reader(sf_simd level)
    bint sf_choose_hdu(
        sf_walk *walk, const sf_hdu_choice *choice, sf_buffer *warnings, sf_error *error
    )
    sf_header sf_shown_header(sf_walk *walk, const sf_hdu_choice *choice, sf_buffer *image_cards)
    c_bool sf_fits_scan_file(sf_file_rows *rows, void *scanner, sf_error *error)
    void sf_fits_scanner_free(sf_fits_scanner *scanner)

# Eight blocks hold most solar headers.
cdef size_t _FIRST_READ = 8 * 2880


cdef bint _refuse_cdf(sf_error *error) noexcept nogil:
    return sf_fail(error, SF_BAD_CONTENT, "it is a CDF file, and only FITS headers can be read")


cdef c_bool _scan_file(sf_file_rows *rows, void *scanner, sf_error *error) noexcept nogil:
    if rows.input.format == SF_CDF:
        return _refuse_cdf(error)
    return sf_fits_scan_file(rows, scanner, error)


cdef class _Reader:
    """Owns the C state of one call."""

    cdef sf_fits_scanner scanner
    cdef sf_selector selector
    cdef sf_hdu_choice choice
    cdef bytes hdu_name
    cdef sf_input input
    cdef sf_source source
    cdef sf_buffer comment
    cdef sf_buffer warnings

    def __cinit__(self, hdu, bint raw):
        self.choice.raw = raw
        if isinstance(hdu, int):
            self.choice.mode = SF_HDU_INDEX
            self.choice.index = hdu
        elif hdu in ("auto", "all"):
            self.choice.mode = SF_HDU_AUTO if hdu == "auto" else SF_HDU_ALL
        else:
            self.hdu_name = hdu.encode().upper()
            self.choice.mode = SF_HDU_NAME
            self.choice.name = span_of(self.hdu_name)
        self.scanner.choice = &self.choice
        self.scanner.selector = &self.selector

    def __dealloc__(self):
        sf_fits_scanner_free(&self.scanner)
        sf_selector_free(&self.selector)
        sf_input_free(&self.input)
        sf_source_close(&self.source)
        sf_buffer_free(&self.comment)
        sf_buffer_free(&self.warnings)

    cdef list cards(self):
        """The current header as (keyword, value, comment, stored cards)."""
        cdef sf_fits_scanner *state = &self.scanner
        cdef sf_header header = sf_shown_header(&state.walk, &self.choice, &state.image_cards)
        cdef sf_card_head head
        cdef sf_reading reading
        cdef size_t index = 0
        cards = []
        while index < header.count:
            head = sf_read_card_head(sf_header_card(&header, index), &state.name)
            sf_read_value(&header, index, head, &state.text, &self.comment, &reading)
            if reading.oddities:
                sf_describe_oddities(sf_buffer_span(&state.name), reading.oddities, &self.warnings)
            cards.append((
                text_of(sf_buffer_span(&state.name)),
                _python_value(&reading.value),
                text_of(sf_buffer_span(&self.comment)),
                [_bytes_of(sf_header_card(&header, index + i)) for i in range(reading.cards)],
            ))
            index += reading.cards
        if state.image_cards.failed or state.name.failed or state.text.failed:
            raise MemoryError
        return cards

    cdef object take_warning(self):
        warning = text_of(sf_buffer_span(&self.warnings)) or None
        self.warnings.size = 0
        return warning


cdef bytes _bytes_of(sf_span span):
    return span.data[:span.size]


cdef object _python_value(const sf_value *value):
    if value.kind == SF_BOOL:
        return value.number.integer != 0
    if value.kind == SF_INT:
        return value.number.integer
    if value.kind == SF_REAL:
        return value.number.real
    if value.kind == SF_TEXT or (value.kind == SF_HUGE_INT and value.text.size > 4000):
        return text_of(value.text)  # Python refuses to parse integers much longer than that.
    if value.kind == SF_HUGE_INT:
        return int(text_of(value.text))
    if value.kind == SF_COMPLEX:
        parts = text_of(value.text)[1:-1].upper().replace("D", "E").replace("\0", " ").split(",")
        return complex(float(parts[0]), float(parts[1]))
    return None


def scan(
    Host host not None, files, size_t count, Selection selection not None, hdu, bint raw, int level
):
    cdef Rows rows = Rows(count)
    cdef _Reader reader = _Reader(hdu, raw)
    reader.selector.selection = &selection.selection
    reader.selector.table = &rows.table
    reader.scanner.read_plain_value = sf_choose_plain_value_reader(<sf_simd>level)
    sf_add_named_columns(&selection.selection, &rows.table)
    host.read_files(files, rows, _scan_file, &reader.scanner, _FIRST_READ)
    return rows


def read_headers(Host host not None, content, str name, hdu, bint raw):
    """Yield (index, cards, warning) for each chosen HDU."""
    cdef _Reader reader = _Reader(hdu, raw)
    cdef sf_walk *walk = &reader.scanner.walk
    cdef sf_error error
    cdef bint fine
    host.open(content, &reader.source)
    with nogil:
        fine = sf_input_open(&reader.input, &reader.source, _FIRST_READ, &error)
        fine = fine and (reader.input.format != SF_CDF or _refuse_cdf(&error))
        fine = fine and sf_walk_start(walk, &reader.input, &error)
        fine = fine and sf_choose_hdu(walk, &reader.choice, &reader.warnings, &error)
    while fine:
        yield walk.index, reader.cards(), reader.take_warning()
        if reader.choice.mode != SF_HDU_ALL:
            return
        with nogil:
            fine = sf_walk_leave_hdu(walk, &reader.warnings, &error)
            fine = fine and (not walk.more or sf_walk_read_header(walk, &error))
        if fine and not walk.more:
            return
    host.raise_failure(&error, name)
