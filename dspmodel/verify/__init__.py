"""Checking a user's port against a vector set. docs/verify.md is the manual."""
