"""Read tables from CSV files, workbooks and maps, in the forms in which people save them.

If something in a table might change the answer and its meaning is unclear, reading stops with an
error that names the option to give. `table.Table` is the entry point.
"""
