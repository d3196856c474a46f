"""Reading the customers, sites and distances of a siting problem."""
