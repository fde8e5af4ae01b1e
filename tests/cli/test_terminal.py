from pdfevo.cli import terminal


def test_a_log_shows_progress_only_for_work_that_was_still_under_way(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0.0)
    for steps in (1, 2):
        with terminal.progress("Evolving") as report:
            for done in range(1, steps + 1):
                report(done, steps)
    assert capsys.readouterr().err == "Evolving: 1 of 2\nEvolving: 2 of 2\n"


def test_a_terminal_shows_a_bar_before_the_total_is_known(monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(terminal.sys.stderr, "isatty", lambda: True)
    with terminal.progress("Evolving") as report:
        report(1, 2)
    assert "50%" in capsys.readouterr().err
