"""Shows that the check of the notebooks can fail."""

import unittest

from execute import CellFailed, execute
from nbformat.v4 import new_code_cell, new_notebook


def run(kernel: str, source: str) -> str:
    metadata = {"kernelspec": {"name": kernel, "display_name": kernel}}
    notebook = new_notebook(cells=[new_code_cell(source)], metadata=metadata)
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
