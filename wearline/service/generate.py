"""`make openapi`: writes the files that are generated from the code."""

import json
from pathlib import Path

from wearline.service.app import create_app
from wearline.service.examples import BODIES


def generated_files() -> dict[str, str]:
    """Their text, by path from the repository's root."""
    documents = {f"examples/{name}.json": body for name, body in BODIES.items()}
    documents["openapi/openapi.json"] = create_app().openapi()
    files = {
        path: json.dumps(document, indent=2, ensure_ascii=False) + "\n"
        for path, document in documents.items()
    }
    history = Path(__file__).parents[1] / "console" / "examples" / "history.csv"
    return files | {"examples/history.csv": history.read_text(encoding="utf-8")}


if __name__ == "__main__":
    for path, text in generated_files().items():
        Path(path).write_text(text, encoding="utf-8", newline="\n")
