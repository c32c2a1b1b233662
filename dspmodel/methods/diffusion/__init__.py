"""What `perona-malik` and `adp` share: one step of anisotropic diffusion, its faults and cases."""
