"""The one exception that users are meant to see."""


class CurvedeskError(Exception):
    """Bad input or an impossible request. The message names the cause and the fix."""
