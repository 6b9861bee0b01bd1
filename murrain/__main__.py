"""`python -m murrain`."""

from murrain.cli.main import main

if __name__ == "__main__":
    main()
