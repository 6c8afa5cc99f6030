import ctypes
import inspect
import operator
import re
from pathlib import Path

import pytest

import swarmfac
from swarmfac._report_command import main as report_command

LINES = [line.split() for line in Path(__file__).with_name("names.txt").read_text().splitlines()]


def released(kind):
    found = {subject: names for first, subject, *names in LINES if first == kind}
    assert found
    return found


@pytest.mark.parametrize(("command", "flags"), released("flags").items())
def test_flags(program, command, flags):
    assert set(flags) <= set(re.findall(r"^  (--\S+)", program(command, "--help"), re.M))


def test_flags_of_the_report(capsys):
    with pytest.raises(SystemExit):
        report_command(["--help"])
    assert set(released("report")["swarmfac-report"]) <= set(capsys.readouterr().out.split())


def test_headers(root):
    present = {path.as_posix().split("/include/")[-1] for path in root.glob("*/include/**/*")}
    assert released("header").keys() <= present


def test_c(root, program_path):
    header = (root / "capi/include/swarmfac.h").read_text()
    library = ctypes.CDLL(str(program_path.parents[1] / "capi/libswarmfac.so.1"))
    for name in released("c")["functions"]:
        assert f" {name}(" in header
        assert hasattr(library, name)
    assert set(released("c")["constants"]) <= set(
        re.findall(r"\w+=\d+", header.replace(" = ", "="))
    )


def test_fortran(root):
    module = (root / "capi/fortran/swarmfac.f90").read_text()
    procedures = re.findall(r"(?:function|subroutine) (\w+)\(([^)]*)\)", module)
    present = {name: re.findall(r"\w+", arguments) for name, arguments in procedures}
    assert released("fortran").items() <= present.items()
    constants = re.findall(r"\w+=\d+", module.upper().replace(" = ", "="))
    assert set(released("c")["constants"]) <= set(constants)


@pytest.mark.parametrize(("name", "arguments"), released("call").items())
def test_python_calls_bind_as_they_did(name, arguments):
    """Positions and keywords are the same, and whatever is new has a default."""
    signature = inspect.signature(operator.attrgetter(name)(swarmfac))
    if "self" in signature.parameters:
        arguments = ["self", *arguments]
    positional = arguments[: [*arguments, "*"].index("*")]
    keywords = {word: word for word in arguments[len(positional) + 1 :]}
    bound = signature.bind(*positional, **keywords).arguments
    assert bound == {word: word for word in arguments if word != "*"}


def test_python_members_and_options():
    for owner, names in released("members").items():
        subject = swarmfac if owner == "swarmfac" else getattr(swarmfac, owner)
        assert [name for name in names if not hasattr(subject, name)] == []
    assert set(released("options")["fit"]) <= {info.name for info in swarmfac.option_table()}
