"""The query language as text: terms, OR, negation and parentheses."""

import re
from dataclasses import dataclass

from store.base.errors import InvalidInputError
from store.base.names import readable

LENGTH_LIMIT = 2000
TERM_LIMIT = 64
DEPTH_LIMIT = 8

_TOKEN = re.compile(
    r"""
      (?P<space>\s+)
    | (?P<open>\() | (?P<close>\))
    | (?P<negation>[-!](?=[^\s)]))
    | (?:(?P<field>[^\W\d][\w.-]*|"[^"]+"):(?P<operator>[<>]=?|=)?)?
      (?P<value>"(?:[^"\\]|\\.)*" | (?:[^\s()"]|(?<=[^\s(])\([^\s()"]*\))+ | (?<=[:<>=]))
    """,
    re.VERBOSE,
)
_TYPOGRAPHIC_QUOTES = str.maketrans({"“": '"', "”": '"', "„": '"', "\0": " "})


class QueryError(InvalidInputError):
    """A mistake in a query, with the place where it is."""

    def __init__(self, query: str, position: int, problem: str) -> None:
        self.query, self.position, self.problem = query, position, problem
        here = query[position:].split(maxsplit=1)
        place = f"at {here[0][:40]!r}, column {position + 1}" if here else "at its end"
        super().__init__(f"mistake in the query {place}: {problem}")


@dataclass(frozen=True)
class Term:
    position: int
    field: str | None  # None for free text.
    operator: str
    value: str


@dataclass(frozen=True)
class Not:
    part: "Node"


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Node", ...]


Node = Term | Not | AllOf | AnyOf


def quoted(value: str) -> str:
    """A value as it is written in a query, whatever it holds."""
    return '"' + re.sub(r'(["\\“”„])', r"\\\1", value) + '"'


def parse_query(query: str) -> Node:
    """An empty query gives an `AllOf` without parts, which matches everything."""
    if len(query) > LENGTH_LIMIT:
        raise QueryError(query[:LENGTH_LIMIT], 0, f"a query has {LENGTH_LIMIT} characters at most")
    return _Parser(readable(query)).parse()


class _Parser:
    def __init__(self, query: str) -> None:
        self._query = query
        self._tokens = self._tokenise(query if '"' in query else query.translate(_TYPOGRAPHIC_QUOTES))
        self._terms = 0

    def parse(self) -> Node:
        node = self._alternatives(0) if self._tokens else AllOf(())
        if self._tokens:
            raise self._mistake("this ) has no ( before it")
        return node

    def _tokenise(self, text: str) -> list[re.Match[str]]:
        text, tokens, position = text.replace("\0", " "), [], 0
        while position < len(text):
            token = _TOKEN.match(text, position)
            if token is None or token.end() == position:
                raise QueryError(self._query, position, "this quote is never closed")
            if not token["space"]:
                tokens.append(token)
            position = token.end()
        return tokens[::-1]

    def _alternatives(self, depth: int) -> Node:
        parts = [self._sequence(depth)]
        while self._take("OR"):
            parts.append(self._sequence(depth))
        return parts[0] if len(parts) == 1 else AnyOf(tuple(parts))

    def _sequence(self, depth: int) -> Node:
        parts = [self._single(depth)]
        while self._tokens and self._tokens[-1][0] not in ("OR", ")"):
            self._take("AND")
            parts.append(self._single(depth))
        return parts[0] if len(parts) == 1 else AllOf(tuple(parts))

    def _single(self, depth: int) -> Node:
        if depth > DEPTH_LIMIT:
            raise self._mistake(f"parentheses and negations nest {DEPTH_LIMIT} deep at most")
        if not self._tokens or self._tokens[-1][0] in ("OR", "AND", ")"):
            raise self._mistake("a word or a field:value is missing here")
        token = self._tokens.pop()
        if token["negation"] or token[0] == "NOT":
            return Not(self._single(depth + 1))
        if token["open"]:
            inner = self._alternatives(depth + 1)
            if not self._take(")"):
                raise QueryError(self._query, token.start(), "this ( is never closed")
            return inner
        return self._term(token)

    def _term(self, token: re.Match[str]) -> Term:
        self._terms += 1
        if self._terms > TERM_LIMIT:
            raise QueryError(self._query, token.start(), f"a query has {TERM_LIMIT} terms at most")
        field, value = token["field"], token["value"]
        value = re.sub(r"\\(.)", r"\1", value[1:-1]) if value.startswith('"') else value
        if field and not value.strip():
            raise QueryError(self._query, token.start(), f"{field}: needs a value right after the colon")
        return Term(token.start(), field and field.strip('"'), token["operator"] or "", value)

    def _take(self, word: str) -> bool:
        if self._tokens and self._tokens[-1][0] == word:
            self._tokens.pop()
            return True
        return False

    def _mistake(self, problem: str) -> QueryError:
        return QueryError(
            self._query, self._tokens[-1].start() if self._tokens else len(self._query), problem
        )
