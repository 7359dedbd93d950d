"""The drawing, with matplotlib."""
