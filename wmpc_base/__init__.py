"""What all other packages need: poses, arrays, errors, signals, and reading and writing files."""
