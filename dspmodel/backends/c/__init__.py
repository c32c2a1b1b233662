"""The C reference as a back end: a module for each method, compiled on first use."""
