"""Read a job file and its `--set` overrides, and say what is wrong with them, and where."""

import difflib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from ncdtree.config.schema import Job, Settings
from ncdtree.config.sections import Section
from ncdtree.errors import InputError
from ncdtree.formats.text import read_text
from ncdtree.words import printable

Model = TypeVar("Model", bound=Settings)
Key = tuple[str, ...]
Overrides = Mapping[str, object] | Sequence[str] | None  # values by their dotted keys, or texts as `--set` takes them

_SET = "--set"
_DEEPEST = 6  # no job nests so deep; an alias of itself would go on for ever


def load_job(path: Path, overrides: Overrides = None) -> Job:
    """Return a valid job. Relative paths start at the file's folder, or in an override at the current one."""
    name = printable(path)
    origins: dict[Key, str] = {}
    blanks: list[Key] = []
    values = _parse(read_text(path), name, (), origins, blanks)
    if not isinstance(values, dict):
        raise InputError(f"{name}: a job file holds keys such as input and output, and this has none")
    job = _validated(Job, values, overrides, origins, name, path.absolute().parent)
    job.warnings.extend(_blank_warning(job, key, origins[key]) for key in blanks if _is_from_file(key, origins))
    return job


def load_settings(values: dict[str, Any], overrides: Overrides = None) -> Settings:
    """Return valid settings, for what runs without a job file."""
    return _validated(Settings, _without_nulls(values), overrides, {}, "settings", Path.cwd())


def as_flags(overrides: Overrides) -> list[str]:
    """Return the texts for `--set`. JSON is YAML, so each value means in the job what it means in Python."""
    if isinstance(overrides, Mapping):
        return [f"{key}={json.dumps(value, default=str, ensure_ascii=False)}" for key, value in overrides.items()]
    return list(overrides or ())


def with_keys(settings: Model, keys: Mapping[str, object]) -> Model:
    """Return the settings with other values for some keys."""
    values = settings.model_dump(exclude_unset=True)
    for dotted, value in keys.items():
        section, _, key = dotted.rpartition(".")
        (values.setdefault(section, {}) if section else values)[key] = value
    try:
        changed = type(settings).model_validate(values)
    except ValidationError as error:
        chosen = ", ".join(f"{key}: {keys[key]}" for key in ("input.encoding", "distance.neighbours") if key in keys)
        raise InputError(_explained(type(settings), error.errors()[0], {}, f"with {chosen or 'this input'}")) from None
    if isinstance(settings, Job) and isinstance(changed, Job):
        changed.warnings.extend(settings.warnings)
    return changed


def _validated(
    model: type[Model],
    values: dict[str, Any],
    overrides: Overrides,
    origins: dict[Key, str],
    name: str,
    folder: Path,
) -> Model:
    for override in as_flags(overrides):
        _override(values, override, origins)
    from_here = {key[-1] for key, origin in origins.items() if origin == _SET}
    try:
        return model.model_validate(
            _without_nulls(values), context=lambda key: Path.cwd() if key in from_here else folder
        )
    except ValidationError as error:
        faults = dict.fromkeys(_explained(model, fault, origins, name) for fault in error.errors())
        raise InputError("\n".join(faults)) from None


def _parse(text: str, name: str, key: Key, origins: dict[Key, str], blanks: list[Key]) -> Any:
    try:
        node = yaml.compose(text.replace(":\xa0", ": "), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError, OverflowError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "unreadable"
        hint = ""
        if "'\\t'" in problem:
            hint = " (indent with spaces, not tabs)"
        elif "alias" in str(error) or "escape" in problem:
            hint = " (put a path with * or \\ in 'single quotes')"
        where = f", line {mark.line + 1}" if mark and name != _SET else ""
        raise InputError(f"{name}{where}: not valid YAML: {problem}{hint}") from None
    return _plain(node, name, key, origins, blanks) if node else None


def _plain(node: yaml.Node, name: str, key: Key, origins: dict[Key, str], blanks: list[Key]) -> Any:
    """Return a node with its scalars as text: YAML's own guesses make `no` false, and 1:30:00 a number."""
    if len(key) > _DEEPEST:
        raise InputError(f"{name}: {key[0]} nests too deeply")
    if isinstance(node, yaml.SequenceNode):
        return [
            item.value if isinstance(item, yaml.ScalarNode) else _plain(item, name, (*key, str(k)), origins, blanks)
            for k, item in enumerate(node.value)
        ]
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":null") and not node.value:  # as against a `null` that is written out
            blanks.append(key)
        return None if node.tag.endswith(":null") else node.value
    mapping = {}
    lines = dict[str, int]()
    for key_node, value_node in node.value:
        word = str(key_node.value).strip()
        line = key_node.start_mark.line + 1
        origins[*key, word] = name if name == _SET else f"{name}, line {line}"
        if word in mapping:
            raise InputError(f"{origins[*key, word]}: {'.'.join((*key, word))} is given on line {lines[word]} too")
        mapping[word] = _plain(value_node, name, (*key, word), origins, blanks)
        lines[word] = line
    return mapping


def _override(values: dict[str, Any], override: str, origins: dict[Key, str]) -> None:
    dotted, equals, text = override.partition("=")
    if not equals or not dotted:
        raise InputError(f"{_SET} {override}: write key.path=value, such as search.seed=3")
    key = tuple(dotted.strip().split("."))
    for depth, word in enumerate(key[:-1], 1):
        if not isinstance(values.get(word), dict):
            values[word] = {}
            origins[key[:depth]] = _SET
        values = values[word]
    is_yaml = text.startswith(("[", "{", "'", '"')) or text.lower() == "null"
    values[key[-1]] = _parse(text, _SET, key, origins, []) if is_yaml else text
    origins[key] = _SET


def _is_from_file(key: Key, origins: dict[Key, str]) -> bool:
    """Tell whether no override has given a value to the key, or to a section above it."""
    return all(origins.get(key[:depth]) != _SET for depth in range(1, len(key) + 1))


def _blank_warning(job: Job, key: Key, origin: str) -> str:
    value: Any = yaml.safe_load(job.as_yaml())
    for word in key:
        value = value.get(word)
    if isinstance(value, dict):
        return f"{origin}: {'.'.join(key)} is left blank, so its keys take their defaults"
    default = "none" if value in (None, []) else ", ".join(value) if isinstance(value, list) else str(value).lower()
    return f"{origin}: {'.'.join(key)} is left blank, so it takes its default, which is {default}"


def _without_nulls(values: dict[str, Any], model: type[Section] = Job) -> dict[str, Any]:
    """Let a known key with no value take its default."""
    sections = dict(_sections(model))
    return {
        key: _without_nulls(value, sections[key]) if isinstance(value, dict) and key in sections else value
        for key, value in values.items()
        if value is not None or key not in model.model_fields
    }


def _sections(model: type[Section]) -> Iterator[tuple[str, type[Section]]]:
    for key, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield key, field.annotation


def all_keys(model: type[Section] = Job) -> list[str]:
    """Return every key, dotted."""
    return [
        *model.model_fields,
        *(f"{key}.{inner}" for key, section in _sections(model) for inner in all_keys(section)),
    ]


def _explained(model: type[Section], fault: Any, origins: dict[Key, str], name: str) -> str:
    key = tuple(part for part in fault["loc"] if isinstance(part, str))
    where = origins.get(key, name)
    dotted = ".".join(key)
    if fault["type"] == "extra_forbidden":

        def likeness(known: str) -> float:
            *section, word = known.split(".")
            alike = difflib.SequenceMatcher(None, key[-1].lower(), word).ratio()
            return alike + 0.2 if tuple(section) == key[:-1] else alike

        nearest = dotted if dotted in all_keys(model) else max(all_keys(model), key=likeness)
        advice = "write each part of it on a line of its own" if nearest == dotted else f"the nearest is {nearest}"
        return f"{where}: unknown key {dotted}; {advice}"
    if fault["type"] == "missing":
        return f"{where}: the key {dotted} is missing"
    if fault["type"] == "model_type":
        inner = [known.rpartition(".")[2] for known in all_keys(model) if known.rpartition(".")[0] == dotted]
        return f"{where}: {dotted} holds keys of its own: {', '.join(inner)}"
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] != "value_error":
        message = f"{message.replace('Input should', 'it should').split(', unable')[0]}, not {fault['input']!r}"
    return f"{where}: {dotted}: {message}" if dotted else f"{where}: {message}"
