"""The e-graph: lowering terms, saturating with `rewrites/`, and extracting."""
