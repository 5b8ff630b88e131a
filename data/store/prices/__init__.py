"""Auctions that are known only by their official price."""
