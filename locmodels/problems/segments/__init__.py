"""Min-max service points on segments (Hudec and Zimmermann)."""
