"""The paper's chromosome and its repair, which GAVNS and its five rivals share."""
