"""Gamma and inverse Gaussian wear in scaled units: laws, sampling and remaining life."""
