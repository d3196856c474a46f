"""The formulations of robust positions (Puerto and Rodríguez-Chía)."""
