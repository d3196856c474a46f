"""A patrol interval on a line (Carrizosa, Muñoz-Márquez and Puerto)."""
