"""Road graphs as arrays, and places on them."""
