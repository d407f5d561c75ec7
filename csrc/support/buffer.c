#include "support/buffer.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

bool sf_buffer_grow(sf_buffer *buffer, size_t extra) {
    char *data = NULL;
    size_t capacity = buffer->size + extra + 64;
    if (capacity < buffer->capacity * 2) capacity = buffer->capacity * 2;
    if (extra < SIZE_MAX / 4) data = realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void sf_buffer_free(sf_buffer *buffer) {
    free(buffer->data);
    *buffer = (sf_buffer){0};
}

void sf_buffer_print(sf_buffer *buffer, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sf_buffer_append(buffer, text, strlen(text));
}
