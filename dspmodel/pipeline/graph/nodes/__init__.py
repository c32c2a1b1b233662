"""The operations of a stage. Each is a node that gives its words, its ideal and its bounds."""
