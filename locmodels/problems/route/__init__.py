"""A straight route through random demand (Foul)."""
