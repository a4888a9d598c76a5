"""What kernels are made of: array types, compilation, threads, rounding and small data structures."""
