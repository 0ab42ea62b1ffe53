"""The value of a term on concrete polynomial fields, computed from its definition alone."""
