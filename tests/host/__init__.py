"""The unmodified kernels built for the host, in the place of their PTX. That is quicker, and has a sanitizer."""
