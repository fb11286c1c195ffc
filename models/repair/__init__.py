"""How long repairs take, after Gokhale and Mullen (2008), and where the backlog is heading."""
