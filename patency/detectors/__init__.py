"""One detector per file, and the scene that they all look at."""
