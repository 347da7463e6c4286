"""The staged fit, and the questions that it answers. Cython that runs without the GIL."""
