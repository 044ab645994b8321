"""The VBA that is generated from the registry: a wrapper for each function, and its help in the wizard."""

from collections.abc import Iterator
from itertools import groupby

from xladdin.addin.archive import help_text
from xladdin.udfs.registry import FUNCTIONS, SheetFunction

# The identifiers that MS-VBAL, section 3.3.5.2, reserves, and that an argument might be called.
_RESERVED = frozenset(
    """abs and any array as attribute boolean byte call case circle close const currency date debug decimal declare dim
    do double each else empty end enum erase event exit false fix for friend function get global goto if imp in input
    int integer is len let like lock long loop me mod new next not nothing null on open option optional or preserve
    print private public put rem resume return scale seek select set sgn shared single spc static stop string sub tab
    then to true type unlock until variant wend while with write xor""".split()  # noqa: SIM905
)


def literal(text: str) -> str:
    """An expression in ASCII, because a VBA project is stored in a code page that other PCs may not share."""
    parts = []
    for plain, run in groupby(text, key=lambda character: " " <= character <= "~"):
        piece = "".join(run)
        if plain:
            parts.append('"' + piece.replace('"', '""') + '"')
        else:
            units = piece.encode("utf-16-be", "surrogatepass").hex(" ", 2).upper().split()
            parts += [f"ChrW(&H{unit})" for unit in units]
    lines = [" & ".join(parts[i : i + 24]) for i in range(0, len(parts), 24)]  # a line takes 1,023 characters
    return " & _\n        ".join(lines) or '""'


def parameter(name: str) -> str:
    return f"{name}_" if name in _RESERVED else name


def _wrapper(function: SheetFunction) -> str:
    names = [parameter(argument.name) for argument in function.arguments]
    declared = (
        f"{'Optional ' * a.optional}{name} As Variant" for a, name in zip(function.arguments, names, strict=True)
    )
    return (
        f"Public Function {function.name}({', '.join(declared)}) As Variant\n"
        f'    {function.name} = TenorbookHost.Result("{function.name}", Array({", ".join(names)}))\n'
        "End Function\n"
    )


def functions_module() -> str:
    return "\n".join(["Option Explicit\n", *map(_wrapper, FUNCTIONS.values())])


def _description(function: SheetFunction) -> Iterator[str]:
    yield f"Private Sub Describe_{function.name}()"
    yield f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{function.name}", _'
    yield f"        Category:={literal(f'Tenorbook {function.category}')}, _"
    yield f"        Description:={literal(help_text(function.summary))}, _"
    yield "        ArgumentDescriptions:=Array( _"
    yield ", _\n".join(f"            {literal(help_text(a.reader.help))}" for a in function.arguments) + ")"
    yield "End Sub\n"


def help_module() -> str:
    calls = "".join(f"    Describe_{name}\n" for name in FUNCTIONS)
    head = (
        f"Option Explicit\nOption Private Module\n\nPublic Sub TenorbookDescribe()\n    On Error Resume Next\n{calls}"
    )
    return "\n".join([f"{head}End Sub\n", *(line for f in FUNCTIONS.values() for line in _description(f))])
