"""Translates the kernels' Python dialect into CUDA C++, so that a scalar function is written once.

`kinds` has the types, `expressions` and `functions` translate code, and `headers` writes a module as a header.
Whatever is not in the dialect is refused with a `TranslationError` that names its line.
"""
