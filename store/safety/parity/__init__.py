"""PAR2 recovery data, which heals damage where there is no second copy."""
