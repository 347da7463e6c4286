"""The steps of the method, each in a module of its name. Cython that runs without the GIL."""
