"""Household surveys: from IBGE's records, in any usual format, to four common tables."""
