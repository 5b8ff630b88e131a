"""What a user asks for, with its cache and jobs. The public functions are in `desk.api`."""
