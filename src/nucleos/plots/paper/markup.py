"""The page, as HTML with no scripts and nothing from the network."""

import re
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template, ascii_lowercase

from nucleos.plots.paper.report import Comparison, Entry, Plate
from nucleos.version import __version__

_PIXELS_PER_INCH = 96  # of CSS


def picture_name(label: str) -> str:
    return f"{label.replace(':', '-')}.png"


def page(comparisons: Sequence[Comparison], plates: Sequence[Plate]) -> str:
    agreeing = ", ".join(
        f"{sum(entry.agrees for entry in table.entries)} of the {len(table.entries)} numbers of {table.label}"
        for table in comparisons
    )
    claims = [claim for plate in plates for claim in plate.claims]
    parts: list[Comparison | Plate] = [*comparisons, *plates]
    return Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).substitute(
        version=__version__,
        summary=f"Every printed digit agrees in {agreeing}. Of the text's statements about the figures, "
        f"{sum(claim.holds for claim in claims)} of {len(claims)} hold as written.",
        contents="\n".join(f'<li><a href="#{part.label}">{_text(part.title)}</a></li>' for part in parts),
        sections="\n".join(
            f'<h2 id="{part.label}">{_text(part.title)} <code>{part.label}</code></h2>\n'
            + (_figure(part) if isinstance(part, Plate) else _table(part))
            for part in parts
        ),
    )


def _text(text: str) -> str:
    text = re.sub(r"_\{(.*?)\}", r"<sub>\1</sub>", escape(text))
    text = re.sub(r"\^\{(.*?)\}", r"<sup>\1</sup>", text)
    text = re.sub(r"`(.*?)`", r"<code>\1</code>", text)
    return re.sub(r"(?<![\w)])-(?=\d)", "&minus;", text)


def _table(comparison: Comparison) -> str:
    models = list(dict.fromkeys(entry.model for entry in comparison.entries))
    columns = ["printed", "ours", *([comparison.evidence] if comparison.evidence else [])]
    letters = dict(zip(comparison.notes, ascii_lowercase, strict=False))

    def cells(entry: Entry) -> str:
        ours = f"<td>{_text(entry.like_print(entry.ours))}</td>"
        if not entry.agrees:
            mark = letters[entry.note] if entry.note else "unexplained"
            ours = f'<td class="differs">{_text(entry.like_print(entry.ours, more=1))}<sup> {mark}</sup></td>'
        evidence = "" if entry.evidence is None else _text(entry.like_print(entry.evidence))
        return f'<td class="first">{_text(entry.printed)}</td>{ours}' + f"<td>{evidence}</td>" * (len(columns) - 2)

    heads = "".join(f'<th class="first" colspan="{len(columns)}">{_text(model)}</th>' for model in models)
    subheads = '<th class="first">' + "</th><th>".join(map(_text, columns)) + "</th>"
    rows = "\n".join(
        f"<tr><th>{_text(symbol)}</th>{''.join(cells(entry) for entry in comparison.entries if entry.key == key)}</tr>"
        for key, symbol in comparison.rows.items()
    )
    notes = "\n".join(f"<li>{_text(note)}</li>" for note in comparison.notes.values())
    return (
        f'<p>{_text(comparison.introduction)}</p>\n<div class="wide"><table class="numbers">\n'
        f"<thead><tr><th></th>{heads}</tr>\n<tr><th></th>{subheads * len(models)}</tr></thead>\n"
        f"<tbody>\n{rows}\n</tbody></table></div>\n<ol>\n{notes}\n</ol>"
    )


def _figure(plate: Plate) -> str:
    name, width = picture_name(plate.label), round(plate.figure.get_figwidth() * _PIXELS_PER_INCH)
    rows = "\n".join(
        f"<tr><td>{_text(claim.paper)}</td><td>{_text(claim.ours)}</td>"
        + ("<td>holds</td></tr>" if claim.holds else '<td class="differs">differs</td></tr>')
        for claim in plate.claims
    )
    return (
        f'<figure><a href="{name}"><img src="{name}" width="{width}" alt="{escape(plate.title)}"></a>\n'
        f"<figcaption>{_text(plate.caption)}</figcaption></figure>\n"
        '<table class="claims"><thead><tr><th>The paper, in our words</th><th>We find</th><th></th></tr></thead>\n'
        f"<tbody>\n{rows}\n</tbody></table>"
    )
