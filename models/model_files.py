"""A model as an LP or MPS file that HiGHS, CBC and GLPK all read alike."""

import re
import tempfile
import unicodedata
from pathlib import Path

import pyomo.environ as pyo

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.plain_data import GivenOptions

from .algebra import Member, Model
from .temporary_changes import in_place_of_objectives, without_met_constants

NEGATED = "The objective is negated, since MPS has no portable way to maximise: so is its optimum."


class _Names:
    """Names such as `runs_on(J1,saw,M1)`: ASCII that any reader takes, and never the same twice."""

    def __init__(self) -> None:
        self.given: dict[int, str] = {}
        self.taken: set[str] = set()

    @staticmethod
    def _part(text: object) -> str:
        letters = (
            c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c)
        )
        spelled = "".join(c if c.isascii() else f"u{ord(c):04x}" for c in letters)
        return (
            re.sub(r"[^A-Za-z0-9_.]", "_", spelled.replace("+", "p").replace("-", "m"))[:40]
            or "none"
        )

    def __call__(self, component: Member) -> str:
        if id(component) not in self.given:
            index, name = component.index(), self._part(component.parent_component().local_name)
            if index is not None:
                name += (
                    f"({','.join(map(self._part, index if isinstance(index, tuple) else [index]))})"
                )
            name = name[:80]  # some readers stop at 100 characters
            self.given[id(component)] = f"{name}_{len(self.taken)}" if name in self.taken else name
            self.taken.add(self.given[id(component)])
        return self.given[id(component)]


def write_model(model: Model, objective: Member, maximise: bool, out: files.PathLike) -> None:
    """Write the model with this expression as its objective. An MPS file always minimises: CBC
    ignores the section that would say otherwise, and GLPK refuses it."""
    suffix = Path(out).suffix.lower()
    negated = maximise and suffix == ".mps"
    sense = pyo.maximize if maximise and not negated else pyo.minimize
    keywords: GivenOptions = {"io_options": {"labeler": _Names()}}
    if suffix == ".mps":
        keywords["io_options"]["skip_objective_sense"] = True
        keywords["int_marker"] = True
    with (
        in_place_of_objectives(model, [-objective if negated else objective], sense),
        without_met_constants(model),
        files.writing(out),
        tempfile.TemporaryDirectory(dir=files.folder_for_drafts(out)) as folder,
    ):
        try:
            draft = Path(folder, f"model{suffix}")
            model.write(str(draft), **keywords)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"the model has no {suffix} form: {error}") from None
        text = draft.read_text("utf-8")
    if suffix == ".mps":  # without the word FREE, CBC guesses the layout of each line
        remark = f"* {NEGATED}\n" if negated else ""
        text = re.sub(
            r"^NAME .*", lambda line: f"{remark}{line[0]} FREE", text, count=1, flags=re.M
        )
    files.write_file(out, text)
