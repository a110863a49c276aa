"""Check a result against its problem, without the code that searched for it."""
