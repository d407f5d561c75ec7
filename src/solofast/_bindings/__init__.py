"""Cython bindings: they pass buffers to the C kernels and release the GIL."""
