"""Probe maps, and the genes that each feature stands for."""
