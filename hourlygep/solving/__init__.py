"""A linopy Model in, a solution with a proven bound out. Nothing here knows a technology."""
