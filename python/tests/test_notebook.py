from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_the_example_runs_from_prices_to_advice(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "examples/advice.ipynb", as_version=4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output["data"].get("text/html", "") for output in outputs if "data" in output]
    assert any("Hold today" in page and "data:image/svg+xml" in page for page in pages)
    assert (tmp_path / "advice.html").exists() and (tmp_path / "runs/advice/policy.json").exists()
