"""What makes the web server quick and light: its start, compression, and its idle moments."""
