"""The type checker's stubs have the names and signatures of the bindings."""

from support import stubs


def test_every_compiled_module_has_its_stub_and_no_other_has_one():
    stored = {path.stem: path.read_text() for path in stubs.FOLDER.glob("_[a-z]*.pyi")}
    assert "_ghn_kernels" in stubs.MODULES
    assert stored == stubs.generated(), f"the bindings have changed: run `{stubs.COMMAND}`"
