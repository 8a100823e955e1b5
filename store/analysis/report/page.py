"""The report as one HTML page that needs no other file, no script and no network."""

import base64
import sqlite3
from collections.abc import Mapping
from datetime import date
from html import escape
from pathlib import Path
from string import Template

from store.analysis.database import Results
from store.analysis.outcomes import JobOutcome
from store.analysis.report.summary import Summary
from store.analysis.tiff.findings import CEILINGS
from store.analysis.verdicts import describe_picture, reasons_for
from store.base.text.sizes import format_size

MAX_CONTACT_SHEET = 500
_BARS_SHOWN = 12
_REASONS_SHOWN = 3
_NONE = '<p class="quiet">None.</p>'
_TONES = {
    **dict.fromkeys(("valid", "ok"), "good"),
    **dict.fromkeys(("well-formed", "black", "blank", "no-codec", "too-large"), "warn"),
    **dict.fromkeys(("not well-formed", "damaged"), "bad"),
}
_GRAVEST_FIRST = (
    "SELECT * FROM survey WHERE suspicious ORDER BY picture IS 'damaged' DESC, "
    f"verdict IS 'not well-formed' DESC, picture IS NOT 'ok' DESC, file LIMIT {MAX_CONTACT_SHEET}"
)

Bar = tuple[str, int, str]  # Label, files, tone.


def render_page(results: Results, summary: Summary) -> str:
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        date=date.today().isoformat(),
        notes=_notes(summary),
        figures=_figures(summary),
        charts="".join(_charts(summary)),
        contact_sheet=_contact_sheet(results, summary),
        duplicates=_duplicates(summary),
        modules=_modules(summary),
    )


def _notes(summary: Summary) -> str:
    notes = ["Names and thumbnails are withheld."] if summary.anonymous else []
    if summary.pending:
        notes.append(f"Incomplete: {summary.pending:,} of the files still wait for a module or tool.")
    return " ".join(notes)


def _figures(summary: Summary) -> str:
    figures = (
        (f"{summary.files:,}", "files", ""),
        (format_size(summary.bytes), "in all", ""),
        (f"{summary.duplicates['files']:,}", "duplicated", ""),
        (f"{summary.wrong_extensions:,}", "with a wrong extension", ""),
        (f"{summary.suspicious:,}", "suspicious", "bad" if summary.suspicious else "good"),
    )
    return "".join(f'<li class="{tone}"><b>{value}</b>{label}</li>' for value, label, tone in figures)


def _charts(summary: Summary) -> list[str]:
    def plain(counts: Mapping[str, int], label: str = "{}") -> list[Bar]:
        return [(label.format(key), files, _TONES.get(key, "")) for key, files in counts.items()]

    pictures = [(describe_picture(state), files, tone) for state, files, tone in plain(summary.pictures)]
    findings = [
        (code, files, "" if CEILINGS.get(code, "valid") == "valid" else _TONES[CEILINGS[code]])
        for code, files in summary.findings.items()
    ]
    copies = [
        ("distinct contents", summary.distinct, ""),
        ("further copies", summary.duplicates["files"], "warn"),
    ]
    tags = [(f"{tag['number']} {tag['name'] or ''}", tag["files"], "") for tag in summary.tags]
    return [
        _chart("Verdicts on TIFF structure", plain(summary.verdicts)),
        _chart("Pictures", pictures),
        _chart("Formats", plain(summary.formats)),
        _chart("TIFF compression", plain(summary.compression)),
        _chart("Bit depth", plain(summary.bit_depths, "{}-bit samples")),
        _chart("Duplicates", copies),
        _chart("Findings in TIFF structure", findings),
        _chart("Tag frequency", tags),
    ]


def _chart(title: str, bars: list[Bar]) -> str:
    longest = max((files for _, files, _ in bars), default=0) or 1
    rows = [
        f'<tr><th scope="row">{escape(label)}</th><td><svg aria-hidden="true" class="{tone}">'
        f'<rect height="100%" width="{max(1, 100 * files / longest) if files else 0:.1f}%"/></svg></td>'
        f"<td>{files:,}</td></tr>"
        for label, files, tone in bars
    ]
    body = _table("bars", rows[:_BARS_SHOWN]) if rows else _NONE
    if rest := rows[_BARS_SHOWN:]:
        body += f"<details><summary>{len(rest)} more</summary>{_table('bars', rest)}</details>"
    return f'<section class="card"><h2>{title}</h2>{body}</section>'


def _contact_sheet(results: Results, summary: Summary) -> str:
    cards = [_contact(results, file) for file in results.sql.execute(_GRAVEST_FIRST)]
    if not cards:
        return _NONE
    note = f'<p class="quiet">The gravest {len(cards)} of {summary.suspicious:,}. The CSV report has all.</p>'
    return (note if summary.suspicious > len(cards) else "") + f'<div class="sheet">{"".join(cards)}</div>'


def _contact(results: Results, file: sqlite3.Row) -> str:
    stored = results.sql.execute("SELECT thumbnail FROM pictures WHERE md5 = ?", (file["md5"],)).fetchone()
    picture = "no picture"
    if stored and stored[0]:
        picture = f'<img alt="" src="data:image/jpeg;base64,{base64.b64encode(stored[0]).decode()}">'
    path = file["path"] or f"{file['md5'] or ''}/File {file['file']}"
    folder, _, name = path.replace("\\", "/").rpartition("/")
    reasons = reasons_for(results, file)
    if len(reasons) > _REASONS_SHOWN + 1:
        reasons[_REASONS_SHOWN:] = [f"and {len(reasons) - _REASONS_SHOWN} more"]
    verdict = None if file["verdict"] == "valid" else file["verdict"]
    badge = f'<span class="badge {_TONES.get(verdict, "")}">{escape(verdict)}</span>' if verdict else ""
    return (
        f'<figure class="card"><div class="thumb">{picture}</div><figcaption><b>{escape(name)}</b> {badge}'
        f'<div class="quiet" title="{escape(path)}">{escape(folder)}</div>'
        f"<ul>{''.join(f'<li>{escape(reason)}</li>' for reason in reasons)}</ul></figcaption></figure>"
    )


def _duplicates(summary: Summary) -> str:
    if not summary.duplicates["groups"]:
        return _NONE
    rows = [
        [
            "<br>".join(map(escape, group["paths"] or [group["md5"]])),
            f"{group['copies']:,}",
            format_size(group["size"]),
        ]
        for group in summary.duplicates["largest"]
    ]
    note = f'<p class="quiet">Further copies take {format_size(summary.duplicates["bytes"])}.</p>'
    return note + _list(["Files", "Copies", "Each"], rows)


def _modules(summary: Summary) -> str:
    seen = {outcome for counts in summary.modules.values() for outcome in counts}
    outcomes = [outcome.value for outcome in JobOutcome if outcome in seen]
    rows = [
        [escape(module), *(f"{counts.get(outcome, 0):,}" for outcome in outcomes)]
        for module, counts in summary.modules.items()
    ]
    return _list(["Files by outcome", *outcomes], rows)


def _list(headings: list[str], rows: list[list[str]]) -> str:
    """The cells are HTML already."""
    head = f"<tr><th>{'</th><th>'.join(headings)}</th></tr>"
    body = [f"<tr><td>{'</td><td>'.join(cells)}</td></tr>" for cells in rows]
    return f'<div class="card">{_table("list", [head, *body])}</div>'


def _table(kind: str, rows: list[str]) -> str:
    return f'<table class="{kind}">{"".join(rows)}</table>'
