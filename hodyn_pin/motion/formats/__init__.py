"""Motion files: one reader for each format."""
