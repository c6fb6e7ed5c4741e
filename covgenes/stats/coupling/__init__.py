"""Coupling: does a set's mean correlation differ, or a feature's correlation with its partners?"""
