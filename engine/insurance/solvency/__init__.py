"""One-year supervisory accounting (Artzner and Eisele, 2010)."""
