"""Any container to plain arrays, with its masks, keys and errors."""
