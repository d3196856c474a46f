"""The formulations of service points on segments (Hudec and Zimmermann)."""
