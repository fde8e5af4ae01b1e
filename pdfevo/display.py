"""The compact tables that Jupyter shows for a Theory, for Partons and for a Grid."""

import html
from collections.abc import Mapping

_LONGEST = 300  # characters of one entry; a set's description can run to pages


def html_table(title: str, facts: Mapping[str, object]) -> str:
    """A table with one row for each fact that is not None or empty.

    All text is escaped, because a set's name and description come from a file.
    """
    rows = [
        f'<tr><th style="text-align:left">{_escaped(name)}</th>'
        f'<td style="text-align:left">{_escaped(value)}</td></tr>'
        for name, value in facts.items()
        if value is not None and value != ""
    ]
    heading = f'<tr><th colspan="2" style="text-align:left">{_escaped(title)}</th></tr>'
    # These classes stop MathJax from reading dollar signs in the text as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{heading}</thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _escaped(value: object) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in str(value)).split())
    return html.escape(text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…")
