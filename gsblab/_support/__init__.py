"""What every subject needs: argument checks, limits, progress, optimiser, sampler and old names."""
