"""The enhancer's other implementations: the C reference, the tuned path, firmware and RTL."""
