"""The dynamics outside Python: as C, and as CasADi's functions."""
