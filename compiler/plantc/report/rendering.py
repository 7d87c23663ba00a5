"""Filling Jinja2 templates: plantc's own by name, or a user's by path."""

import shlex
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from plantc.disk import read_text
from plantc.errors import InputError


@cache
def _environment() -> jinja2.Environment:
    """It keeps the templates that it has compiled."""
    loader = jinja2.PackageLoader("plantc.report")
    environment = jinja2.Environment(
        loader=loader,
        autoescape=jinja2.select_autoescape(["html.j2", "svg.j2"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    environment.filters["quote"] = lambda value: shlex.quote(str(value))
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    # Scripts and styles go into a page as they are: their braces are not Jinja's.
    environment.globals["verbatim"] = lambda name: loader.get_source(environment, name)[0]
    return environment


def render(template: str | Path, **values: Any) -> str:
    environment = _environment()
    if isinstance(template, str):
        return environment.get_template(template).render(values)
    try:
        return environment.from_string(read_text(template)).render(values)
    except (jinja2.TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f":{error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{template}{line}: {error}. It may use: {', '.join(values)}.") from None
