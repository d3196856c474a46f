"""Reading road networks."""
