"""The SEIR model, farm by farm."""
