"""The Gaussian Split-BREAK process."""
