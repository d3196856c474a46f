"""The formulations of a straight route (Foul)."""
