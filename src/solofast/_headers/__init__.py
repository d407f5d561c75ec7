"""Reading headers: many into a table, or one into a mapping."""
