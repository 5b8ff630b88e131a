"""The exceptions that users are meant to see."""


class CurvedeskError(Exception):
    """Bad input or an impossible request. The message names the cause and the fix."""


class DamagedStoreError(CurvedeskError):
    """A file of the store cannot be read. It is no model's fault, and must never be cached."""
