"""Sample tables, and how their ids are joined to the matrix's."""
