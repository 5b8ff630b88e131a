"""Long work, run away from the web server."""
