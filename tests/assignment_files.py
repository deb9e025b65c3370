"""Read the assignments' sources, and run their code without a kernel."""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "notebooks" / "assignments"
PATHS = {path.name[:2]: path for path in sorted(FOLDER.glob("a*.ipynb"))}


def read(name):
    return json.loads(PATHS[name].read_text(encoding="utf-8"))


def text(cell):
    return "".join(cell["source"])


def role(cell):
    """Return "check", "manual" (a plot or writing), "solution", or None for what is given."""
    flags = cell["metadata"].get("nbgrader", {})
    roles = {(True, False): "check", (True, True): "manual", (False, True): "solution"}
    return roles.get((flags.get("grade"), flags.get("solution")))


def points(notebook, *roles):
    return sum(c["metadata"]["nbgrader"]["points"] for c in notebook["cells"] if role(c) in roles)


def rewrite(notebook, old, new):
    (cell,) = (cell for cell in notebook["cells"] if old in text(cell))
    cell["source"] = text(cell).replace(old, new)
    return notebook


def signed(notebook, student):
    return rewrite(notebook, 'student_id = ""', f"student_id = {student!r}")


def failures(notebook):
    """Run every cell but the plots, as autograding does, and yield each (cell id, error)."""
    namespace = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code" and role(cell) != "manual":
            try:
                exec(text(cell), namespace)
            except Exception as error:
                yield cell["id"], error
