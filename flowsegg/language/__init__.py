"""Terms as text: reading `.flow` files, printing, and certificates."""
