"""One pass over a syntax tree, gathering what the measures are worked out from.

It runs for every node of every file, so it is one function with its tests in order of frequency.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from tree_sitter import Node

from faultcast.extractors.code.grammar import (
    ARM,
    CALL,
    COMMENT,
    ERROR,
    FUNCTION,
    LITERAL,
    LOGICAL,
    NESTS,
    OPERATOR,
    PLAIN,
    STATEMENT,
    VARIABLE,
    Grammar,
)

# The fields that lead from a call or a definition to its bare name.
_TO_NAME = ("name", "declarator", "function", "constructor", "macro", "field", "property", "attribute", "type")

References = dict[bytes, list[int]]

# `case _:` and `_ =>` are what `default:` is in C, and no decision.
_DEFAULT_ARM = re.compile(rb"(case\s+)?_\s*(:|=>)")


@dataclass
class SyntaxCounts:
    """What one pass over a syntax tree found.

    `scopes` has, for the file and each function, where each name occurs. `depths` has one for each statement.
    """

    kinds: Counter[int] = field(default_factory=Counter)
    operands: list[bytes] = field(default_factory=list)
    scopes: list[References] = field(default_factory=list)
    comments: list[tuple[int, int]] = field(default_factory=list)
    depths: list[int] = field(default_factory=list)
    functions: list[bytes | None] = field(default_factory=list)
    calls: list[bytes | None] = field(default_factory=list)
    logic: int = 0
    default_arms: int = 0
    skipped_tokens: int = 0


def walk(root: Node, source: bytes, grammar: Grammar) -> SyntaxCounts:
    """Count the node kinds, statements, functions, calls and names in a syntax tree."""
    found, kinds = SyntaxCounts(), list[int]()
    roles, names, logic = grammar.roles, grammar.names, set(grammar.language.logic.split())
    note_kind, note_operand = kinds.append, found.operands.append

    def visit(nodes: list[Node], depth: int, scope: References) -> None:
        for node in nodes:
            note_kind(kind := node.kind_id)
            role = roles[kind]
            if role == OPERATOR:
                continue
            if role == PLAIN:
                if children := node.children:
                    visit(children, depth, scope)
                else:
                    note_operand(source[node.start_byte : node.end_byte])
            elif role == VARIABLE:
                start = node.start_byte
                if (name := source[start : node.end_byte]) in scope:
                    scope[name].append(start)
                else:
                    scope[name] = [start]
            elif role == STATEMENT:
                found.depths.append(depth)
                visit(node.children, depth, scope)
            elif role > STATEMENT:
                structure(node, role, depth, scope)
            elif role == LITERAL:
                note_operand(source[node.start_byte : node.end_byte])
            elif role == COMMENT:
                found.comments.append((node.start_byte, node.end_byte))
            elif role == ERROR:
                found.skipped_tokens += sum(not child.child_count for child in node.children) or 1
                visit(node.children, depth, scope)

    def structure(node: Node, role: int, depth: int, scope: References) -> None:
        children = node.children
        if role & NESTS:
            # An `else if` goes on at its first `if`'s level.
            before = node.prev_sibling if children and names.get(children[0].kind_id) == "'if'" else None
            depth -= bool(before and names.get(before.kind_id) == "'else'")
        if role & STATEMENT:
            found.depths.append(depth)
        if role & ARM:
            found.default_arms += bool(_DEFAULT_ARM.match(source, node.start_byte))
        if role & CALL:
            found.calls.append(_name(node, source))
        elif role & LOGICAL:
            # Elsewhere && may be a reference, and || a closure's empty parameters.
            found.logic += any(names.get(child.kind_id) in logic for child in children[1:-1])
        elif role & FUNCTION and node.child_by_field_name("body"):
            found.functions.append(_name(node, source))
            found.scopes.append(scope := {})
            depth += 1
        visit(children, depth + bool(role & NESTS), scope)

    found.scopes.append({})
    visit([root], 0, found.scopes[0])
    found.kinds.update(kinds)
    return found


def _name(node: Node, source: bytes) -> bytes | None:
    while node.child_count:
        for name in _TO_NAME:
            if child := node.child_by_field_name(name):
                node = child
                break
        else:
            if node.type not in {"reference_declarator", "generic_type", "generic_name"}:
                return None
            node = node.named_children[0]
    return source[node.start_byte : node.end_byte]
