"""Benders decomposition in time, cut from the program by the steps of its columns. See docs/method.md."""
