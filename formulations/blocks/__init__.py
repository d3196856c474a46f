"""`LocationBlock`, and the base classes of the formulations that fill it.

Only `block`, `rebuilding` and `lazy` load Pyomo or SciPy when they are imported.
"""
