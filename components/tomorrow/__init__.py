"""The Tomorrow screen."""
