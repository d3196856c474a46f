"""Set covering: the cheapest cover, and whether a given number of sets can cover everyone.

In the tables called `sets`, a row is a candidate and a column is a customer.
"""
