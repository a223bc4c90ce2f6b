"""The costs and constraints of wMPC's problem, one `Term` to a file."""
