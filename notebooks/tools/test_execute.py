"""Shows that the check of the notebooks can fail."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import nbformat
from execute import NOTEBOOKS, CellFailed, execute
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


def notebook_of(kernel: str, source: str) -> nbformat.NotebookNode:
    metadata = {"kernelspec": {"name": kernel, "display_name": kernel}}
    return new_notebook(cells=[new_code_cell(source)], metadata=metadata)


def run(kernel: str, source: str) -> str:
    notebook = notebook_of(kernel, source)
    execute(notebook)
    return str(notebook.cells[0].outputs)


class CheckCanFail(unittest.TestCase):
    def test_a_sound_cell_passes(self) -> None:
        self.assertIn("42", run("rust", "assert_eq!(1 + 1, 2);\n6 * 7"))

    def test_a_failed_assertion_fails(self) -> None:
        with self.assertRaisesRegex(CellFailed, "panicked"):
            run("rust", "assert_eq!(1 + 1, 3);")

    def test_an_early_return_fails(self) -> None:
        with self.assertRaisesRegex(CellFailed, "returned an error"):
            run("rust", '"six".parse::<u8>()?;')

    def test_code_that_does_not_compile_fails(self) -> None:
        with self.assertRaisesRegex(CellFailed, "mismatched types"):
            run("rust", 'let six: u8 = "six";')

    def test_a_failed_command_fails(self) -> None:
        with self.assertRaisesRegex(CellFailed, "no-such-model"):
            run("queuelab", "use no-such-model")

    def test_a_wrong_solution_fails(self) -> None:
        notebook = notebook_of("queuelab", "1 + 1")
        notebook.cells.append(new_markdown_cell("<details>\n\n```text\nuse no-such-model\n```\n</details>"))
        with self.assertRaisesRegex(CellFailed, "no-such-model"):
            execute(notebook)

    def test_the_script_fails_and_stores_nothing(self) -> None:
        for mode in ["--check", "--write"]:
            with self.subTest(mode), tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "wrong.ipynb"
                nbformat.write(notebook_of("queuelab", "1 + 1; use no-such-model"), path)
                before = path.read_bytes()
                command = [sys.executable, str(NOTEBOOKS / "run"), mode, str(path)]
                outcome = subprocess.run(command, check=False, capture_output=True, text=True)
                self.assertEqual(outcome.returncode, 1)
                self.assertIn("FAILED  wrong.ipynb", outcome.stdout)
                self.assertEqual(path.read_bytes(), before)
