"""Plans, reports and pictures that present a solution."""
