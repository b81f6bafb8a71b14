//! Cells as a Jupyter notebook.

use serde_json::{Value as Json, json};

/// The name under which the kernel is registered, and that of its language.
pub(crate) const KERNEL_NAME: &str = "queuelab";

/// What an editor needs to know of the command language.
pub(crate) fn language_info() -> Json {
    json!({
        "name": KERNEL_NAME,
        "version": env!("CARGO_PKG_VERSION"),
        "mimetype": "text/x-queuelab",
        "file_extension": ".ql",
        // Of the modes that every editor has, this one suits our comments, numbers and operators best.
        "codemirror_mode": "python",
        "pygments_lexer": "text",
    })
}

/// A notebook for the `queuelab` kernel, which has not been run yet.
pub(crate) fn notebook(cells: &[String]) -> String {
    let cell = |(index, source): (usize, &String)| {
        json!({
            "cell_type": "code",
            "execution_count": null,
            "id": format!("cell-{}", index + 1),
            "metadata": {},
            "outputs": [],
            "source": source.split_inclusive('\n').collect::<Vec<_>>(),
        })
    };
    let notebook = json!({
        "cells": cells.iter().enumerate().map(cell).collect::<Vec<_>>(),
        "metadata": {
            "kernelspec": {"display_name": KERNEL_NAME, "language": KERNEL_NAME, "name": KERNEL_NAME},
            "language_info": language_info(),
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    });
    format!("{notebook:#}\n")
}
