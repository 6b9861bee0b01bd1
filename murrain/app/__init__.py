"""The browser app: the Mesa models, live."""
