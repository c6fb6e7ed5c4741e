"""The public names that each public module of a checkout defines. To pin a release: python modules.py CHECKOUT"""

import ast
import json
import sys
from pathlib import Path


def defined_in(path):
    names = []
    for statement in ast.parse(path.read_text("utf-8")).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in getattr(statement, "targets", None) or [statement.target]:
                names += [each.id for each in getattr(target, "elts", [target]) if isinstance(each, ast.Name)]
    return sorted({name for name in names if not name.startswith("_")})


def public_modules(checkout):
    for path in sorted(checkout.glob("covgenes/**/*.py")):
        module = ".".join(path.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__")
        if "._" not in module:
            yield module, defined_in(path)


if __name__ == "__main__":
    rows = (f' "{module}": {json.dumps(names)}' for module, names in public_modules(Path(sys.argv[1])))
    print("{\n" + ",\n".join(rows) + "\n}")
