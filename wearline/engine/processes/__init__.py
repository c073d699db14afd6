"""Gamma and inverse Gaussian wear: distributions, remaining life and sampling."""
