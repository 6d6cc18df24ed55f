"""The usual layout, a point in each row. Goes by names and numbers, and knows no instrument."""
