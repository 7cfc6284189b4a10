"""The models: their parameters, simulation and decomposition."""
