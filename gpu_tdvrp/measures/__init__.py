"""A user's own measures, from plain Python to the kernels.

`reading` finds a function's source, and `freezing` makes it stand by itself. `lowering` writes that in the kernels'
dialect, and `program` joins all measures into one module, which numba and the translator compile. `estimating` tells
penalties and searches about what the measures cost.
"""
