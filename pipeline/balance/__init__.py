"""Balancing by least squares and cross-entropy."""
