"""Proofs as JSON, with every term as `.flow` text. docs/certificates.md has the keys."""

from flowsegg.language.certificates.reading import check_certificate, theorem_of
from flowsegg.language.certificates.writing import certificate_of

__all__ = ["certificate_of", "check_certificate", "theorem_of"]
