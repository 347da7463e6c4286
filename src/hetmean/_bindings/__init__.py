"""Python's way into the compiled fit: what it is asked, and where its samples come from."""
