import os
import sys

if __name__ == "__main__":
    if sys.path[0] == os.getcwd():  # noqa: PTH109  (there, a user's `random.py` would be taken for Python's)
        del sys.path[0]

    from covgenes._cli.main import main

    sys.exit(main())
