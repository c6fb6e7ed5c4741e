"""Sensitivity analyses: does a hit survive without one sample or one gene, and would a random set do as well?"""
