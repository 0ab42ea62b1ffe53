"""The lines of argument of a written proof, one a module. `author` tries them in turn."""
