"""Finds plans and certificates. Untrusted: every answer passes through the checker."""
