"""The enhancer's error bounds, the inputs that come close to them, and its cost."""
