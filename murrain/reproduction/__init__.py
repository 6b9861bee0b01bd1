"""The five papers' results, computed afresh beside their own."""
