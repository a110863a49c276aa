"""What a program can rely on, as plain data. Run with a release installed, it prints its pin."""

import argparse
import inspect
import json
from unittest import mock

import fastfds
from fastfds.cli import main

_OPERATORS = ("__call__", "__neg__", "__add__", "__mul__", "__rmul__", "__bool__")


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def described(item):
    if inspect.ismodule(item):
        return {}
    if not inspect.isclass(item):
        return {"parameters": parameters(item)}
    if issubclass(item, BaseException):
        return {"bases": [base.__name__ for base in item.__mro__[1:]]}
    own = [base for base in item.__mro__ if base.__module__.startswith("fastfds")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    members = {
        name: parameters(member) if inspect.isroutine(member := getattr(item, name, 0)) else None
        for name in sorted(names)
        if name in _OPERATORS or not name.startswith("_")
    }
    return {"parameters": parameters(item), "members": members}


def names():
    return {
        f"{module.__name__}.{name}": described(getattr(module, name))
        for module in (fastfds, fastfds.paper)
        for name in module.__all__
    }


def flags():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        main([])
    parser = parse.call_args.args[0]
    commands = {"": parser, **parser._subparsers._group_actions[0].choices}
    return {
        command: {
            " ".join(action.option_strings) or action.metavar: {
                "values": action.nargs,
                "type": getattr(action.type, "__name__", "str"),
                "required": action.required,
            }
            for action in own._actions
        }
        for command, own in commands.items()
    }


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}))
