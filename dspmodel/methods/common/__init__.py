"""What the built-in methods share: an input window, word-length settings and a canvas."""
