"""The forms in which a user has a port, behind the one interface of `base.Port`."""
