"""``wmpc-bt doctor``: gathering the facts of a running cell, and judging them."""
