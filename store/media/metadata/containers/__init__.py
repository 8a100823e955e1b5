"""One reader per container: finds the metadata blocks, the dimensions, and whether the file is whole."""
