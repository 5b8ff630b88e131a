"""Bring files into a market."""
