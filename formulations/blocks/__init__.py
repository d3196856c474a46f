"""`LocationBlock`, and the base classes of the formulations that fill it."""
