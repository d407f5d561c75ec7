"""Takes columns from NumPy, pandas, Polars, Arrow and lists, and hands them to kernels."""
