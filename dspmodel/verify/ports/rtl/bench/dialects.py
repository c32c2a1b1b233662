"""Puts the bench's procedures into SystemVerilog or VHDL, so that they are written only once.

They are in a small part of Python's syntax, and are parsed but never run:
- variables that are `int` or `bool`, and `Final` integers, all global;
- procedures with no arguments, each before its first use;
- `if`, `while`, assignment, arithmetic on integers that are not negative, and logic;
- a string alone, which is a comment;
- calls of a dialect's public methods, which reach pins and files.
"""

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from dspmodel.verify.ports.rtl.wiring import Pin


class Text(str):
    """An expression that gives a string."""


class Dialect(ABC):
    operators: ClassVar[Mapping[type[ast.AST], str]]
    forms: ClassVar[Mapping[str, str]]

    def __init__(self, signals: Mapping[str, str], widths: Mapping[str, int]) -> None:
        """For each port: the bench's signal that is joined to it, and its width."""
        self._signals, self._widths = signals, widths
        self.complaints = 0

    def translate(self, source: str) -> tuple[str, str]:
        """The variables, and the procedures."""
        body = ast.parse(source).body
        start = next(n for n, node in enumerate(body) if isinstance(node, ast.FunctionDef))
        variables, procedures = ("\n".join(self._block(p)) for p in (body[:start], body[start:]))
        return variables, procedures

    def _form(self, name: str, *parts: object) -> str:
        return self.forms[name].format(*parts)

    def _block(self, body: Sequence[ast.stmt]) -> Iterator[str]:
        return (f"  {line}".rstrip() for node in body for line in self._statement(node))

    def _statement(self, node: ast.stmt) -> Iterator[str]:
        match node:
            case ast.Expr(ast.Constant(comment)):
                yield self._form("comment", comment)
            case ast.Expr(call):
                yield f"{self._expression(call)};"
            case ast.AnnAssign(ast.Name(name), ast.Name(kind), value):
                yield self._form(kind, name, value and self._expression(value))
            case ast.Assign([ast.Name(name)], value):
                yield self._form("assign", name, self._expression(value))
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                yield self._form(
                    "assign", name, self._expression(ast.BinOp(target, operator, value))
                )
            case ast.FunctionDef(name, _, body):
                yield from (self._form("def", name), *self._block(body), self._form("end def"), "")
            case ast.While(test, body):
                yield self._form("while", self._expression(test))
                yield from (*self._block(body), self._form("end while"))
            case ast.If():
                yield from self._branches(node, "if")
            case ast.Pass():
                pass
            case _:
                raise SyntaxError(ast.unparse(node))

    def _branches(self, node: ast.If, keyword: str) -> Iterator[str]:
        yield from (self._form(keyword, self._expression(node.test)), *self._block(node.body))
        match node.orelse:
            case [ast.If() as other]:
                yield from self._branches(other, "elif")
            case []:
                yield self._form("end if")
            case rest:
                yield from (self._form("else"), *self._block(rest), self._form("end if"))

    def _expression(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return name
            case ast.Constant(bool(value)):
                return self._form(str(value))
            case ast.Constant(str(text)):
                return self.quoted(text)
            case ast.Constant(int()) | ast.UnaryOp(ast.USub(), ast.Constant()):
                return ast.unparse(node)
            case ast.UnaryOp(ast.Not(), operand):
                return self._form("not", self._operand(operand))
            case ast.BinOp(left, operator, right):
                return self._joined(operator, [left, right])
            case ast.Compare(left, [comparison], [right]):
                return self._joined(comparison, [left, right])
            case ast.BoolOp(logic, values):
                return self._joined(logic, values)
            case ast.Call(ast.Name(name), arguments):
                parts = [self._argument(each) for each in arguments]
                if hasattr(self, name):
                    result: str = getattr(self, name)(*parts)
                    return result
                return self._form(name, *parts) if name in self.forms else self._form("call", name)
        raise SyntaxError(ast.unparse(node))

    def _joined(self, operator: ast.AST, operands: Sequence[ast.expr]) -> str:
        return f" {self.operators[type(operator)]} ".join(map(self._operand, operands))

    def _operand(self, node: ast.expr) -> str:
        text = self._expression(node)
        return f"({text})" if isinstance(node, ast.BinOp | ast.Compare | ast.BoolOp) else text

    def _argument(self, node: ast.expr) -> Pin | str:
        match node:
            case ast.Call(ast.Name("Pin"), fields):
                return Pin(*map(ast.literal_eval, fields))
        return self._expression(node)

    def _is_true(self, constant: str) -> bool:
        return constant == self._form("True")

    def complain(self, kind: Text, *parts: str) -> str:
        """Each is made once a run."""
        self.complaints += 1
        return self._form("complain", self.complaints - 1, kind, self._message(parts))

    def remark(self, *parts: str) -> str:
        return f"remark({self._message(parts)})"

    @abstractmethod
    def bit(self, pin: Pin) -> str: ...

    @abstractmethod
    def quoted(self, text: str) -> Text: ...

    @abstractmethod
    def _message(self, parts: Sequence[str]) -> str:
        """One string, from strings and integers."""


def _printable(text: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text)


_ARITHMETIC: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.FloorDiv: "/",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_WORD_BITS = 64


class SystemVerilog(Dialect):
    operators: ClassVar = _ARITHMETIC | {
        ast.Mod: "%",
        ast.Eq: "==",
        ast.NotEq: "!=",
        ast.And: "&&",
        ast.Or: "||",
    }
    forms: ClassVar = {
        "comment": "// {}",
        "Final": "localparam int {} = {};",
        "int": "int {};",
        "bool": "bit {};",
        "True": "1'b1",
        "False": "1'b0",
        "not": "!{}",
        "min": "({0} < {1} ? {0} : {1})",
        "max": "({0} > {1} ? {0} : {1})",
        "assign": "{} = {};",
        "call": "{}()",
        "def": "task {};",
        "end def": "endtask",
        "while": "while ({}) begin",
        "end while": "end",
        "if": "if ({}) begin",
        "elif": "end else if ({}) begin",
        "else": "end else begin",
        "end if": "end",
        "complain": "complain({}, {}, {})",
        "read_number": "{} = int'(next_word(script))",
        "open_data": "{0} = reopen({0}, data_path({1}), 0)",
        "open_dump": "{0} = reopen(0, dump_path({1}), 1)",
        "close": "$fclose({})",
        "expect": "word = next_word({})",
    }

    def quoted(self, text: str) -> Text:
        return Text('"{}"'.format(_printable(text).replace("\\", "\\\\").replace('"', '\\"')))

    def _message(self, parts: Sequence[str]) -> str:
        if len(parts) == 1:
            return parts[0]
        form = "".join("%s" if isinstance(part, Text) else "%0d" for part in parts)
        return f'$sformatf("{form}", {", ".join(parts)})'

    def _bits(self, pin: Pin, prefix: str = "") -> str:
        width = pin.width or 1
        part = f"[{pin.low + width - 1}:{pin.low}]" * (width < self._widths[pin.port])
        return f"{prefix}{self._signals[pin.port]}{part}"

    def bit(self, pin: Pin) -> str:
        return self._bits(pin)

    def image(self, pin: Pin, signed: str) -> str:
        return f"$signed({self._bits(pin)})" if self._is_true(signed) else self._bits(pin)

    def expected(self) -> str:
        return "word"

    def put(self, pin: Pin, active: str) -> str:
        return f"{self._bits(pin)} = " + (f"!({active})" if pin.inverted else active)

    def tie(self, pin: Pin, value: str) -> str:
        width = pin.width or 1
        return f"{self._bits(pin)} = {width}'h{int(value) % (1 << width):x}"

    def load(self, pin: Pin, file: str) -> str:
        return f"{self._bits(pin)} = {pin.width}'(next_word({file}))"

    def spoil(self, pin: Pin, signed: str) -> str:
        return f"{self._bits(pin)} = {self.image(pin, signed)} >>> 1"

    def active(self, pin: Pin) -> str:
        return f"({self._bits(pin)} === 1'b{int(not pin.inverted)})"

    def unknown(self, pin: Pin) -> str:
        return f"(^{self._bits(pin)} === 1'bx)"

    def all_ones(self, pin: Pin) -> str:
        return f"(&{self._bits(pin)} === 1'b1)"

    def remember(self, pin: Pin) -> str:
        return f"{self._bits(pin, 'was_')} = {self._bits(pin)}"

    def changed(self, pin: Pin) -> str:
        return f"({self._bits(pin, 'was_')} !== {self._bits(pin)})"

    def dump(self, file: str, pin: Pin, signed: str) -> str:
        return f'$fdisplay({file}, "%0d", {self.image(pin, signed)})'

    def differs(self, pin: Pin, signed: str) -> str:
        width = max(_WORD_BITS, pin.width or 1)
        return f"({width}'({self.image(pin, signed)}) !== {width}'(word))"


class Vhdl(Dialect):
    operators: ClassVar = _ARITHMETIC | {
        ast.Mod: "mod",
        ast.Eq: "=",
        ast.NotEq: "/=",
        ast.And: "and",
        ast.Or: "or",
    }
    forms: ClassVar = {
        "comment": "-- {}",
        "Final": "constant {} : integer := {};",
        "int": "variable {} : integer := 0;",
        "bool": "variable {} : boolean;",
        "True": "true",
        "False": "false",
        "not": "not {}",
        "min": "minimum({}, {})",
        "max": "maximum({}, {})",
        "assign": "{} := {};",
        "call": "{}",
        "def": "procedure {} is begin",
        "end def": "end procedure;",
        "while": "while {} loop",
        "end while": "end loop;",
        "if": "if {} then",
        "elif": "elsif {} then",
        "else": "else",
        "end if": "end if;",
        "complain": "complain({}, {}, {})",
        "read_number": "{} := to_integer(next_word(script))",
        "open_data": "reopen({}, data_path({}), read_mode)",
        "open_dump": "reopen({}, dump_path({}), write_mode)",
        "close": "file_close({})",
        "expect": "word := next_word({})",
    }

    def quoted(self, text: str) -> Text:
        return Text('"{}"'.format(_printable(text).replace('"', '""')))

    def _message(self, parts: Sequence[str]) -> str:
        return " & ".join(p if isinstance(p, Text) else f"integer'image({p})" for p in parts)

    def bit(self, pin: Pin) -> str:
        return self._signals[pin.port] + f"({pin.low})" * bool(self._widths[pin.port])

    def _bits(self, pin: Pin, prefix: str = "") -> str:
        part = f"({pin.low + (pin.width or 1) - 1} downto {pin.low})"
        return f"{prefix}{self._signals[pin.port]}{part * bool(self._widths[pin.port])}"

    def _vector(self, pin: Pin) -> str:
        bits = self._bits(pin)
        return bits if self._widths[pin.port] else f"std_logic_vector'(0 => {bits})"

    def _number(self, pin: Pin, signed: str) -> str:
        return f"number({self._vector(pin)}, {signed})"

    def _drive(self, pin: Pin, number: str) -> str:
        bits = f"low_bits({number}, {pin.width})"
        return f"{self._bits(pin)} <= {bits}{'(0)' * (not self._widths[pin.port])}"

    def image(self, pin: Pin, signed: str) -> Text:
        return Text(f"image({self._number(pin, signed)})")

    def expected(self) -> Text:
        return Text("image(word)")

    def put(self, pin: Pin, active: str) -> str:
        return f"{self.bit(pin)} <= {'not ' * pin.inverted}level({active})"

    def tie(self, pin: Pin, value: str) -> str:
        width = pin.width or 1
        bits, quote = f"{int(value) % (1 << width):0{width}b}", "'\""[bool(self._widths[pin.port])]
        return f"{self._bits(pin)} <= {quote}{bits}{quote}"

    def load(self, pin: Pin, file: str) -> str:
        return self._drive(pin, f"next_word({file})")

    def spoil(self, pin: Pin, signed: str) -> str:
        return self._drive(pin, f"shift_right({self._number(pin, signed)}, 1)")

    def active(self, pin: Pin) -> str:
        return f"(to_x01({self.bit(pin)}) = '{int(not pin.inverted)}')"

    def unknown(self, pin: Pin) -> str:
        return f"is_x({self._bits(pin)})"

    def all_ones(self, pin: Pin) -> str:
        return f"((and {self._vector(pin)}) = '1')"

    def remember(self, pin: Pin) -> str:
        return f"{self._bits(pin, 'was_')} := {self._bits(pin)}"

    def changed(self, pin: Pin) -> str:
        return f"({self._bits(pin, 'was_')} /= {self._bits(pin)})"

    def dump(self, file: str, pin: Pin, signed: str) -> str:
        return f"write({file}, {self.image(pin, signed)} & LF)"

    def differs(self, pin: Pin, signed: str) -> str:
        return f"({self.image(pin, signed)} /= image(word))"
