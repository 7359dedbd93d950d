"""Files as people save them, turned into the cells of a clean file."""
