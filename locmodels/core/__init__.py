"""What every problem shares: its interface, its methods, and the checking of their answers.

`problem`, `method` and `kind` define what a problem and a method must provide, and `registry` lists
those that exist. `solving`, `comparison` and `tradeoffs` run the methods. `solution` holds an
answer with its proof, and `account` the words and tables of a report on it.
"""
