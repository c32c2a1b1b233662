"""Outside programs, and our own tools for the TMS320C5x. None knows of a method or of images."""
