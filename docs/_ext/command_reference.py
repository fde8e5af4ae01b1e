"""Complete reference/commands.md with the help of every command."""

import inspect
import re
import textwrap

import click

from pdfevo.cli import main

PAGE = "reference/commands"


def plain(text):
    """Put help text on one line, and escape what Markdown would take for markup."""
    text = re.sub(r"([\\*_|<\[\]$`])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(?<![\w-])--[a-z][a-z0-9-]*", r"`\g<0>`", text)


def describe(command, context):
    """Give the lines of Markdown for one command: its usage, description and options."""
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    lines = [f"## {context.command_path}", "", "```console", usage, "```", ""]
    texts = filter(None, [command.help, command.epilog])
    for paragraph in "\n\n".join(map(inspect.cleandoc, texts)).split("\n\n"):
        if paragraph.startswith("\b"):  # click's mark for lines that must not be wrapped
            text = paragraph.removeprefix("\b").strip("\n")
            heading, _, rest = text.partition("\n")
            if heading.endswith(":"):
                lines += [plain(heading), ""]
                text = textwrap.dedent(rest)
            lines += ["```sh" if text.startswith("pdfevo") else "```text", text, "```", ""]
        else:
            lines += [plain(paragraph), ""]
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    records = [option.get_help_record(context) for option in options]
    for flags, meaning in filter(None, records):
        lines.append(f"- `{flags}`: {plain(meaning)}")
    return [*lines, ""]


def add_commands(app, docname, source):
    """Append a table of the commands to the page, and then a section for each."""
    if docname != PAGE:
        return
    program = click.Context(main, info_name="pdfevo")
    lines = ["", "| Command | Purpose |", "|---|---|"]
    for name, command in main.commands.items():
        lines.append(f"| [`{name}`](#pdfevo-{name}) | {plain(command.get_short_help_str(200))} |")
    lines += ["", *describe(main, program)]
    for name, command in main.commands.items():
        lines += describe(command, click.Context(command, program, name))
    source[0] += "\n".join(lines)


def setup(app):
    """Register the extension."""
    app.connect("source-read", add_commands)
    app.connect("env-get-outdated", lambda *_: [PAGE])
    return {"parallel_read_safe": True}
