"""Points on a plane or on the globe, as users give them."""
