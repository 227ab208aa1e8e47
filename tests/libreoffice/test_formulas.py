"""The add-in's own reading of formula text, and its pipes. None of this needs LibreOffice."""

import ast
import io
import sys
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlrel.formats.formulas.rewriting import with_bare_names
from xlrel.hosts.libreoffice import extension
from xlrel.hosts.libreoffice.addin import formulas, package, wrappings
from xlrel.hosts.libreoffice.addin.link import Link, WorkerError

NAMES = {"SERIE", "KOFN"}
REFERENCES = ["A1", "$B$2", "'a (b), ''c'''!A1", "t", "durée", "T[[#This Row],[a'], (b]]", "INDEX(A:A,2)"]
OTHERS = ["1.5", '"_xll.SERIE(1,""2"")"', "{1,2;3,4}", "A:A", "1:1", "A1:B2", "SERIE"]
HEADS = ["SERIE", "kofn", "_xludf.Serie", "[1]!KOFN", r"'C:\a (b)\x.xlam'!SERIE", "MA_SERIE", "IF", "SUM"]

some_formula = st.recursive(
    st.sampled_from(REFERENCES + OTHERS),
    lambda inner: st.one_of(
        st.builds("{}({})".format, st.sampled_from(HEADS), st.lists(inner, max_size=3).map(",".join)),
        st.builds("({}+{})".format, inner, inner),
    ),
    max_leaves=8,
)


@given(some_formula)
def test_bare_names_agree_with_the_headless_tokeniser(formula):
    assert formulas.renamed(formula, NAMES) == with_bare_names(formula, NAMES)


@given(some_formula)
def test_saving_gives_back_what_was_loaded(formula):
    bare = formulas.renamed(formula, NAMES)
    loaded = formulas.renamed(formula, NAMES, "ORG.XLREL.FUNCTIONS.")
    assert formulas.restored(formulas.renamed(loaded, NAMES), NAMES) == bare


@pytest.mark.parametrize("reference", REFERENCES)
@pytest.mark.parametrize(
    "wrap", [wrappings.widened, wrappings.guarded, wrappings.marked, wrappings.on_one_sheet]
)
def test_every_wrapping_is_undone(wrap, reference):
    formula = "SUM({0})+SERIE(1,IF(A1,{1},0),{1})"
    wrapped = formula.format(wrap(reference), wrap(reference))
    assert formulas.restored(wrapped, NAMES) == formula.format(wrap(reference), reference)


@given(st.text(alphabet="SERIE()[]{}'\"!,;:. A1", max_size=40))
def test_broken_text_is_passed_over(text):
    bare = formulas.renamed(text, NAMES)
    assert len(formulas.restored(bare, NAMES)) <= len(bare) <= len(text)


@pytest.mark.parametrize("padding", range(-8, 2))
def test_a_call_across_two_chunks_of_a_sheet_is_found(padding):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("sheet.xml", " " * (2**20 + padding - 3) + "<f>serie(1)&lt;2</f>")
    rewritten = package.rewritten(content.getvalue(), NAMES, str.upper)
    assert zipfile.ZipFile(io.BytesIO(rewritten)).read("sheet.xml").strip() == b"<f>SERIE(1)&lt;2</f>"


def test_a_call_that_kills_every_worker_ends_in_an_error():
    dying = "import sys; print('noise\\nxlrel worker ready:1', flush=True); sys.stdin.buffer.read(1)"
    with pytest.raises(WorkerError, match="twice"):
        Link([sys.executable, "-c", dying]).call("SERIE", (0.5,))


def test_a_function_that_xlrel_no_longer_has_is_an_error():
    link = Link(extension.worker_command())
    try:
        assert link.call("GONE", ()) == ("#VALUE!", 'xlrel has no function named "GONE"')
        assert link.call("SERIE", (((0.5, ""),), None, 0.5)) == (None, 0.25)
    finally:
        link.close()


def test_the_extension_needs_only_an_old_bare_python():
    allowed = {*sys.stdlib_module_names, "uno", "unohelper", "com", "org", "xlrel_addin"}
    for name, source in extension.files().items():
        nodes = list(ast.walk(ast.parse(source, feature_version=(3, 8)))) if name.endswith(".py") else []
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        assert {module.partition(".")[0] for module in modules} <= allowed, name


def test_the_extension_changes_version_with_the_functions(monkeypatch):
    before = extension.version()
    fewer = dict(list(extension.functions().items())[1:])
    monkeypatch.setattr(extension, "functions", lambda: fewer)
    assert extension.version() != before
