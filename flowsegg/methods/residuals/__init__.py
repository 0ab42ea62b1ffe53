"""How the series of a method differs from that of the exact flow: in words, or in trees."""
