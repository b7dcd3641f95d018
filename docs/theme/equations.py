"""An MkDocs hook that turns the manual's LaTeX into MathML, which browsers draw with no script."""

import html
import re

from latex2mathml.converter import convert

#: What the arithmatex extension makes of $...$ and of $$...$$.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: object) -> str:
    return EQUATION.sub(_mathml, content)


def _mathml(found: re.Match[str]) -> str:
    tag, latex = found[1], html.unescape(found[2])
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    if unknown := re.search(r"\\[a-zA-Z]+", mathml):
        raise ValueError(f"{unknown[0]} cannot be turned into MathML, in: {latex}")
    return f'<{tag} class="equation">{mathml}</{tag}>'
