/* Tile-compressed images (FITS 4.0, 10.1): binary tables that stand for an image. */
#ifndef SF_TILED_IMAGE_H
#define SF_TILED_IMAGE_H

#include "fits/header.h"

bool sf_is_tiled_image(const sf_header *header, sf_buffer *scratch);

/* The header that the image had before compression. Its cards replace those in `cards`. */
sf_header sf_tiled_image_header(const sf_header *table, sf_buffer *cards, sf_buffer *scratch);

#endif
