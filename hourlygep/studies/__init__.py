"""Studies: many solves of one case, set side by side."""
