"""A run of drills as JSON lines, as JUnit XML, and as one HTML file that needs nothing else."""

import re
from collections import Counter
from collections.abc import Sequence
from html import escape
from typing import Any
from xml.etree import ElementTree

from bscd.cbs.text import printable
from bscd.drill.run import Outcome

_WORDS = {"pass": "passed", "warn": "with a warning", "fail": "failed", "skip": "skipped"}
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
details { border-top: 1px solid #8885; padding: .5rem 0 }
summary { cursor: pointer }
summary b { display: inline-block; min-width: 8rem }
p { margin: .4rem 0; overflow-wrap: anywhere }
small { opacity: .7 }
table { border-collapse: collapse; font: 13px/1.4 ui-monospace, monospace }
td { padding: .1rem .8rem .1rem 0; vertical-align: top; overflow-wrap: anywhere }
td:first-child { white-space: nowrap; text-align: right; opacity: .7 }
.verdict { display: inline-block; width: 3.2rem; margin-right: .6rem; border-radius: 3px; text-align: center;
  color: #fff; background: #666 }
.pass { background: #1a7f37 } .warn { background: #9a6700 } .fail { background: #cf222e }
"""


def tally(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(one.verdict for one in outcomes)
    return ", ".join(f"{counts[verdict]} {words}" for verdict, words in _WORDS.items() if verdict in counts)  # type: ignore[index]


def standing(outcome: Outcome) -> str:
    return f"required by {outcome.required_by}" if outcome.required_by else "advised"


def json_line(outcome: Outcome) -> dict[str, Any]:
    return {
        "drill": outcome.drill.name,
        "result": "pass" if outcome.verdict == "warn" else outcome.verdict,
        "warning": outcome.verdict == "warn",
        "detail": outcome.detail,
        "required_by": outcome.required_by,
        "seconds": round(outcome.seconds, 3),
    }


def junit(outcomes: Sequence[Outcome]) -> bytes:
    counts = Counter(one.verdict for one in outcomes)
    totals = {"tests": len(outcomes), "failures": counts["fail"], "errors": 0, "skipped": counts["skip"]}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {key: str(count) for key, count in totals.items()})
    suite.attrib |= {"name": "bscd drill", "time": f"{sum(one.seconds for one in outcomes):.3f}"}
    for one in outcomes:
        case = ElementTree.SubElement(suite, "testcase", classname="bscd.drill", name=one.drill.name)
        case.set("time", f"{one.seconds:.3f}")
        detail = _plain(one.detail)
        if one.verdict in ("fail", "skip"):
            result = ElementTree.SubElement(case, "failure" if one.verdict == "fail" else "skipped", message=detail)
            result.text = f"{one.drill.passes_if} ({standing(one)}).\n{detail}"
        lines = (f"{seconds:7.2f} s  {_plain(line)}" for seconds, line in one.dialogue)
        ElementTree.SubElement(case, "system-out").text = "\n".join(lines)
        if one.verdict == "warn":
            ElementTree.SubElement(case, "system-err").text = f"warning: {detail}"
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def html(outcomes: Sequence[Outcome], setting: Sequence[str]) -> bytes:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f"<title>bscd drill: {tally(outcomes)}</title><style>{_STYLE}</style><h1>bscd drill: {tally(outcomes)}</h1>",
        *(f"<p>{_html(line)}</p>" for line in setting),
    ]
    for one in outcomes:
        parts += [
            f"<details{' open' * (one.verdict in ('fail', 'warn'))}><summary>",
            f'<span class="verdict {one.verdict}">{one.verdict}</span><b>{one.drill.name}</b> {one.drill.passes_if}.',
            f"<small>{_html(standing(one))}; {one.seconds:.1f} s</small></summary><p>{_html(one.detail)}</p><table>",
            *(f"<tr><td>{seconds:.2f} s</td><td>{_html(line)}</td></tr>" for seconds, line in one.dialogue),
            "</table></details>",
        ]
    return "\n".join([*parts, "</html>\n"]).encode()


def _plain(text: str) -> str:
    """XML has no way to write control characters, nor these two."""
    return re.sub("[\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], printable(text))


def _html(text: str) -> str:
    return escape(_plain(text))
