"""The one table that every benchmark prints: the work, its cost, a ratio and the ratio's target."""


def heading(description):
    """Start a table, under the first line of a script's docstring."""
    print(f"\n{description.splitlines()[0]}\n")
    print(f"{'work':42}{'measured':>10}{'ratio':>10} {'':20}target")
    print("-" * 100, flush=True)


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{_number(seconds / size)} {unit}"
    return f"{_number(seconds * 1e6)} us"


def _number(value):
    return f"{value:,.0f}" if value >= 99.95 or isinstance(value, int) else f"{value:#.3g}"


def score(work, measured, ratio=None, unit="", least=None, most=None):
    """Print a row. `measured` is seconds, or text. A missed target is shown, and is no error."""
    target = ""
    if least is not None:
        target = f">= {least:,} {'met' if ratio >= least else 'MISSED'}"
    if most is not None:
        target = f"<= {most:,} {'met' if ratio <= most else 'MISSED'}"
    measured = measured if isinstance(measured, str) else duration(measured)
    shown = "" if ratio is None else _number(ratio)
    print(f"{work:42}{measured:>10}{shown:>10} {unit:20}{target}".rstrip(), flush=True)


def note(text):
    print(f"  {text}", flush=True)
