"""Describe what a program may rely on, a fact a line, so that a release's facts can be looked for in a later one."""

import contextlib
import dataclasses
import inspect
import io
import json
import shutil
import time
from pathlib import Path

import click
import h5py
import numpy as np
import yaml

import ncdtree
from ncdtree.cli.commands import ncdtree as command_line
from ncdtree.config.load import load_job

MUSIC = Path(__file__).parents[1] / "fixtures/music"
EXPORTS = ("newick", "nexus", "dot", "phylip", "csv", "complearn")
NEW_PIECE = "new.mid"

_WORDS = {
    "input.encoding": "piano-roll pianoroll style melody raw fasta",
    "input.unit": "file folder record",
    "input.formats": "auto all midi,kern mid krn humdrum musicxml mxl xml mei abc",
    "input.fasta.strand": "given same",
    "input.on_error": "stop skip",
    "input.code_page": "cp1251",
    "input.piano_roll.step": "25ms",
    "input.piano_roll.tempo": "constant map",
    "input.piano_roll.drums": "true false",
    "input.piano_roll.pitch": "modal absolute",
    "distance.compressor": "auto bzip2 bz2 gzip zlib xz lzma zstd zstandard ppmd phrases",
    "distance.level": "auto 1",
    "distance.engine": "auto library",
    "distance.keep_views": "true false",
    "search.strategy": "fast paper",
    "search.focus": "overall neighbours neighbors",
    "search.chains": "auto 3",
    "search.prove": "auto always never",
    "search.bounds": "auto exact estimate",
    "search.patience": "auto 5",
    "search.max_rounds": "none 1e6",
    "search.time_limit": "unlimited 1:30:00",
    "support.replicates": "0 100",
    "walltime": "none 2-00",
    "silence_limit": "none 20s",
    "checkpoint_every": "0s",
}
_MATRIX_WORDS = {"input.values": "distances similarities", "input.half": "both lower upper"}
# Between them, these jobs write every HDF5 path and fill every list of the JSON.
_JOBS = {
    "piano-roll": [],
    "style": ["input.encoding=style"],
    "skipping": ["input.paths=[music, junk.mid]", "input.on_error=skip", "search.bounds=estimate"],
    "started": ["input={manifest: shuffled.csv}", "search.start=piano-roll.nwk"],
    "matrix": ["input={matrix: piano-roll.h5}"],
    "supported": ["input={manifest: works.csv, encoding: style}", "search.focus=neighbours", "support.replicates=2"],
    "melody": ["input.encoding=melody", "distance.keep_views=false"],
}
_KEYED_BY_DATA = ("show.groups", "show.clusters[].groups")


def printed(*arguments):
    """Run a command in this process, and return its standard output."""
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        command_line([str(word) for word in arguments], obj=time.monotonic(), standalone_mode=False)
        out.flush()
        return out.buffer.getvalue().decode()


def command_facts(group=command_line):
    for name, command in {"ncdtree": group, **group.commands}.items():
        required = [param.opts[-1] for param in command.params if param.required]
        yield f"command {name} requires {required}"
        arguments = [param for param in command.params if isinstance(param, click.Argument)]
        for param in command.params:
            info = param.to_info_dict()
            names = [f"argument {arguments.index(param)}"] if param in arguments else param.opts + param.secondary_opts
            default = info["default"] if isinstance(info["default"], str | int) else None
            for flag in names:
                takes = 0 if info.get("is_flag") else param.nargs
                yield f"command {name} {flag} takes {takes}, repeats {param.multiple}, default {default or None}"
                yield from (f"command {name} {flag} accepts {word}" for word in info["type"].get("choices", ()))


def api_facts():
    for name in ncdtree.__all__:
        thing = getattr(ncdtree, name)
        yield f"api {name}"
        if isinstance(thing, type) and issubclass(thing, Exception):
            yield from (f"api {name} is a {base.__name__}" for base in thing.__mro__ if base.__module__ == "builtins")
        elif callable(thing):
            params = list(inspect.signature(thing).parameters.values())
            yield f"api {name} requires {[param.name for param in params if param.default is param.empty]}"
            for place, param in enumerate(params):
                where = "by keyword" if param.kind is param.KEYWORD_ONLY else f"at {place}"
                default = "" if param.default is param.empty else f", default {param.default!r}"
                yield f"api {name} takes {param.name} {where}{default}"
        if dataclasses.is_dataclass(thing):
            yield from (f"api {name} has {field.name}" for field in dataclasses.fields(thing))


def _flat(values, prefix=""):
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def job_facts():
    def resolved(*overrides):
        text = load_job(Path("job.yaml"), overrides).as_yaml()
        return dict(_flat(yaml.safe_load(text.replace(f"{Path.cwd()}/", ""))))

    defaults = resolved()
    yield from (f"job {key} defaults to {value}" for key, value in defaults.items())
    for key, words in _WORDS.items():
        for word in words.split():
            for other, value in resolved(f"{key}={word}").items():
                if other == key or (other in defaults and value != defaults[other]):
                    yield f"job {key}={word} gives {other} {value}"
    for key, words in _MATRIX_WORDS.items():
        for word in words.split():
            yield f"job {key}={word} gives {key} {resolved('input={matrix: m.npy}', f'{key}={word}')[key]}"


def _json_keys(value, path):
    if isinstance(value, dict) and path not in _KEYED_BY_DATA:
        for key, inner in value.items():
            yield from _json_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"json {path} is a list"
        for inner in value:
            yield from _json_keys(inner, f"{path}[]")
    else:
        yield f"json {path} is {'a number' if type(value) in (int, float) else type(value).__name__}"


def _hdf5_facts(job):
    facts = []

    def note(name, node):
        if name.startswith("resume"):
            return
        if isinstance(node, h5py.Dataset):
            columns = node.dtype.names or [node.dtype.str]
            facts.extend(f"hdf5 {job} /{name} has {node.ndim} axes of {column}" for column in columns)
        facts.extend(
            f"hdf5 {job} /{name} attribute {key} is {np.asarray(value).dtype.kind}" for key, value in node.attrs.items()
        )

    with h5py.File(f"{job}.h5") as file:
        note("", file)
        file.visititems(note)
    return facts


def write_new_piece():
    """Write a file that is in no result, but has the notes of one that is. The releases placed that member so."""
    Path(NEW_PIECE).write_bytes((MUSIC / "leaps/leaps3.mid").read_bytes() + b"\0")
    return NEW_PIECE


def write_works(path):
    """Write a manifest of the folder `music` in which pieces make works in twos, and one is in a wrong group."""
    files = sorted(Path("music").glob("*/*"))
    groups = ["steps", *(file.parent.name for file in files[1:])]
    rows = (f"{file},{group},work{(k + 1) // 2}\n" for k, (file, group) in enumerate(zip(files, groups, strict=True)))
    path.write_text("path,group,work\n" + "".join(rows))


def result_facts(run):
    """`run` takes a job file and overrides."""
    Path("junk.mid").write_bytes(b"junk")
    files = sorted(Path("music").glob("*/*"))
    Path("shuffled.csv").write_text("path,group\n" + "".join(f"{path},{k % 5}\n" for k, path in enumerate(files)))
    write_works(Path("works.csv"))
    for job, overrides in _JOBS.items():
        run(Path("job.yaml"), *overrides, f"output={job}.h5")
        yield from _hdf5_facts(job)
        yield from _json_keys(json.loads(printed("show", f"{job}.h5", "--json")), "show")
    for name, *arguments in (
        ("check", "job.yaml"),
        ("score", "style.h5", "style.nwk"),
        ("place", "style.h5", files[0], write_new_piece()),
        ("evaluate", "supported.h5"),
        ("compare", files[0], files[0]),
    ):
        yield from _json_keys(json.loads(printed(name, *arguments, "--json")), name)
    for job in ("style", "supported"):
        header = printed("export", f"{job}.h5", "--format", "clusters").splitlines()[0]
        yield from (f"csv clusters of {job} has {name} at {place}" for place, name in enumerate(header.split(",")))


def facts(run):
    """Return the whole surface. The current folder must be empty, and is written to."""
    shutil.copytree(MUSIC, "music")
    Path("job.yaml").write_text("input: {paths: [music]}\noutput: result.h5\n")
    return {*command_facts(), *api_facts(), *job_facts(), *result_facts(run)}


def answers(result):
    """Return what the commands say of a finished result, from a folder that holds its music."""
    return {
        "show": json.loads(printed("show", result, "--json")),
        "place": json.loads(printed("place", result, write_new_piece(), "--json")),
        "evaluate": json.loads(printed("evaluate", result, "--json")),
        "export": {name: printed("export", result, "--format", name) for name in ("newick", "nexus", "clusters")},
    }
