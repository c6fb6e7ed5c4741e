import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the working folder, where a user's `random.py` would be taken for Python's

    from covgenes._cli.main import main

    sys.exit(main())
