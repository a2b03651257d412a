"""MATLAB's statements and files, by recursive descent.

`place` is the name of the file, or a function from an offset in the text to its place.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.expression_parser import ExpressionParser
from hybridrbc_cli.matlab.lexer import CLOSERS, Placing
from hybridrbc_cli.matlab.limits import too_deep
from hybridrbc_cli.matlab.values import text
from hybridrbc_cli.problems import Location

_SEPARATORS = (";", ",", "\n")
_BLOCK_ENDS = (*CLOSERS, "elseif", "else", "case", "otherwise", "catch", "function", "eof")
# After a name and a blank, these make an expression or an assignment. The rest make a command.
_NO_COMMAND = re.compile(
    r"[=({,;%#\n]|[-+*/]=|\Z|(?:\.?[*/\\^]|[<>~!]=|&&|\|\||[-+<>&|:])(?:[ \t]++[^\s,;%]|\.\.\.)"
)
_UPDATES = ("+=", "-=", "*=", "/=")  # Octave's


def parse(source: str, place: Placing) -> tree.Script:
    with _reading(source, 0, place) as parser:
        return parser.script()


def parse_expression(source: str, place: Placing) -> tree.Expr:
    with _reading(source, 0, place) as parser:
        expression = parser.expression()
        parser.skip_separators()
        if parser.token.kind != "eof":
            raise parser.unexpected("the end of the expression")
        return expression


def read_statement(source: str, start: int, place: Placing) -> tuple[tree.Stmt | None, int]:
    """The next statement or block, if there is one, and the offset after its `;` or line end."""
    with _reading(source, start, place) as parser:
        parser.skip_separators()
        if parser.token.kind == "eof":
            return None, len(source)
        statement = parser.statement()
        return statement, parser.token.end if parser.at_separator() else parser.token.start


@contextmanager
def _reading(source: str, start: int, place: Placing) -> Iterator[StatementParser]:
    parser = StatementParser(source, start, place)
    try:
        try:
            yield parser
        except RecursionError:
            raise too_deep() from None
    except MatlabError as error:
        error.where = error.where or parser.here()
        raise


class StatementParser(ExpressionParser):
    def __init__(self, source: str, start: int, place: Placing) -> None:
        super().__init__(source, start, place)
        self.variables: set[str] = set()  # a statement that begins with one is not a command

    def here(self) -> Location:
        return self.lexer.place(self.token.start)

    def at_separator(self) -> bool:
        return self.token.kind in _SEPARATORS

    def skip_separators(self) -> None:
        while self.accept(*_SEPARATORS):
            pass

    def script(self) -> tree.Script:
        """In a file either every function has its `end`, and they may nest, or none has."""
        script = tree.Script([], {})
        unclosed: list[tree.FunctionDefinition] = []
        nests = False
        while True:
            (unclosed[-1].body if unclosed else script.statements).extend(self._block())
            if self.token.kind == "function":
                function = self._signature()
                function.parent = unclosed[-1] if unclosed else None
                script.functions.setdefault(function.name, function)
                unclosed.append(function)
            elif unclosed and self.accept("end", "endfunction"):
                unclosed.pop()
                nests = True
            elif self.token.kind == "eof":
                break
            else:
                raise self.lexer.error(f"this '{self.token.text}' belongs to no block")
        for function in script.functions.values():
            if not nests or function.parent in unclosed:
                function.parent = None
        return script

    def _signature(self) -> tree.FunctionDefinition:
        where = self.here()
        self.advance()
        outputs = self.names("[") if self.token.kind == "[" else [self.expect("name").text]
        if self.accept("="):
            name = self.expect("name").text
        elif len(outputs) == 1:
            name = outputs.pop()
        else:
            raise self.unexpected("'='")
        inputs = self.names("(") if self.token.kind == "(" else []
        self.skip_separators()
        if self.token.text == "arguments":
            cause = "a block of `arguments` is not run"
            raise UnsupportedError(cause, self.here(), "Delete it, and test `nargin` for defaults.")
        self.variables = {*inputs, *outputs}
        return tree.FunctionDefinition(where, name, inputs, outputs)

    def _block(self) -> list[tree.Stmt]:
        statements = []
        with self.nested():
            self.skip_separators()
            while self.token.kind not in _BLOCK_ENDS:
                statements.append(self.statement())
                self.skip_separators()
        return statements

    def statement(self) -> tree.Stmt:
        where, opening = self.here(), self.token
        blocks = {
            "if": self._if,
            "for": self._for,
            "parfor": self._for,
            "while": self._while,
            "switch": self._switch,
            "try": self._try,
        }
        if opening.kind in blocks:
            self.advance()
            block = blocks[opening.kind](where)
            if self.token.kind in ("eof", "function"):
                raise self.lexer.error(f"this '{opening.kind}' has no 'end'", opening.start)
            if not self.accept(*CLOSERS):
                raise self.unexpected("'end'")
            return block
        statement = self._simple(where)
        if not (self.at_separator() or self.token.kind in _BLOCK_ENDS):
            raise self.unexpected("the end of the statement")
        return statement

    def _simple(self, where: Location) -> tree.Stmt:
        if word := self.accept("break", "continue", "return"):
            return tree.Jump(where, word.kind)
        if word := self.accept("global", "persistent"):
            names = [self.expect("name").text]
            while name := self.accept("name"):
                names.append(name.text)
            self.variables.update(names)
            return tree.Declaration(where, word.kind, names)
        if self.token.kind == "classdef":
            raise UnsupportedError("this is a class, which is not run", where)
        if self.token.text == "!":  # the rest of the line is a command of the system
            self.advance(self.lexer.line_end())
            return tree.BareExpression(where, tree.Identifier("system"))
        if self._is_command():
            function = tree.Identifier(self.token.text)
            words, end = self.lexer.words(self.token.end)
            self.advance(end)
            arguments = tree.Subscript("(", [tree.Constant(text(word)) for word in words])
            return tree.BareExpression(where, tree.Access(function, [arguments]), is_command=True)
        return self._assignment(where)

    def _is_command(self) -> bool:
        token = self.token
        if token.kind != "name" or token.text in self.variables:
            return False
        after = self.lexer.past_blanks(token.end)
        return after > token.end and not _NO_COMMAND.match(self.lexer.source, after)

    def _assignment(self, where: Location) -> tree.Stmt:
        start = self.token.start
        left = self.expression()
        if update := self.accept(*_UPDATES):
            value = tree.Infix(left, [(update.kind[0], self.expression())])
            return tree.Assignment(where, [self._target(left, start)], value)
        if self.token.kind != "=":
            return tree.BareExpression(where, left)
        sides = [left]
        if isinstance(left, tree.Brackets) and len(left.rows) == 1 and not left.is_cell:
            sides = left.rows[0]
        targets = [self._target(side, start) for side in sides]
        self.advance()
        while self.accept("\n"):
            pass
        return tree.Assignment(where, targets, self.expression())

    def _target(self, side: tree.Expr, start: int) -> tree.AssignmentTarget:
        base, subscripts = (side.base, side.subscripts) if type(side) is tree.Access else (side, [])
        if not isinstance(base, tree.Identifier):
            raise self.lexer.error("only a variable or a part of one can be assigned to", start)
        self.variables.add(base.name)
        return tree.AssignmentTarget(base.name, subscripts)

    def _if(self, where: Location) -> tree.Stmt:
        clauses = [tree.Clause(where, self.expression(), self._block())]
        while self.accept("elseif"):
            clauses.append(tree.Clause(self.here(), self.expression(), self._block()))
        return tree.IfBlock(where, clauses, self._block() if self.accept("else") else [])

    def _switch(self, where: Location) -> tree.Stmt:
        subject, clauses = self.expression(), []
        self.skip_separators()
        while self.accept("case"):
            clauses.append(tree.Clause(self.here(), self.expression(), self._block()))
        otherwise = self._block() if self.accept("otherwise") else []
        return tree.SwitchBlock(where, subject, clauses, otherwise)

    def _for(self, where: Location) -> tree.Stmt:
        in_brackets = self.accept("(")
        name = self.expect("name").text
        self.variables.add(name)
        self.expect("=")
        values = self.expression()
        if in_brackets:
            self.expect(")")
        return tree.ForBlock(where, name, values, self._block())

    def _while(self, where: Location) -> tree.Stmt:
        return tree.WhileBlock(where, self.expression(), self._block())

    def _try(self, where: Location) -> tree.Stmt:
        body, name = self._block(), None
        if self.accept("catch") and self.token.kind == "name":
            after = self.lexer.past_blanks(self.token.end)
            if self.lexer.source[after : after + 1] in ";%\n":
                name = self.advance().text
        return tree.TryBlock(where, body, name, self._block())
