"""All that a `proved` rests on, besides the terms."""
