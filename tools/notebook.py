"""Run the manual's notebooks, and write each as Markdown with its output, for the site."""

import base64
import io
import json
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).parent.parent


def executed(notebook: Path) -> str:
    """What a cell prints follows it, and so do the figures that it makes with pyplot."""
    plt.switch_backend("agg")
    parts, names = [], {}
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] != "code":
            parts.append(source)
            continue
        with redirect_stdout(io.StringIO()) as printed:
            exec(source, names)
        parts.append(f"```python\n{source}\n```")
        if printed.getvalue():
            parts.append(f"```text\n{printed.getvalue()}```")
        for number in plt.get_fignums():
            plt.figure(number).savefig(picture := io.BytesIO(), dpi=120, bbox_inches="tight")
            data = base64.b64encode(picture.getvalue()).decode()
            parts.append(f'<img alt="The figure of this cell" src="data:image/png;base64,{data}">')
        plt.close("all")
    return "\n\n".join(parts)


if __name__ == "__main__":
    (folder := ROOT / "build/notebooks").mkdir(parents=True, exist_ok=True)
    for notebook in ROOT.glob("docs/*/*.ipynb"):
        (folder / f"{notebook.stem}.md").write_text(executed(notebook), encoding="utf-8")
