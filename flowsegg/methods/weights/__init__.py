"""The weights of a method: how they are written, and how good their digits are."""
