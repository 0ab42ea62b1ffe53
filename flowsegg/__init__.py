"""Prove identities between flows of nonlinear evolution equations."""
