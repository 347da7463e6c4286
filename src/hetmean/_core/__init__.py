"""One fit, compiled: a module for each step of docs/method.md."""
