"""Numerics: arrays in, arrays out. Nothing here touches a file, a cache or Dash."""
