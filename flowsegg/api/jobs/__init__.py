"""What runs in a worker process. Each job takes a `Caller` first."""
