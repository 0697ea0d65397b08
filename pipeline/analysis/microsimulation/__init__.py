"""Carrying a solved scenario to each person of a survey."""
