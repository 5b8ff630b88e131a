"""Moved to `desk.review.day`."""

from curvedesk.desk.review.day import review

__all__ = ["review"]
