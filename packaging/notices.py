#!/usr/bin/env python3
"""Writes the notices of everything that is bundled in the executables for one target."""

import argparse
import json
import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
APACHE = ROOT / "LICENSE-APACHE"
MIT = ROOT / "LICENSE-MIT"
MINGW_COPYRIGHT = Path("/usr/share/doc/mingw-w64-common/copyright")
LICENCE_NAME = re.compile(r"((un)?licen[cs]e|copying|copyright|notice)s?\b", re.IGNORECASE)
NOT_LINKED = {"assets", "benches", "examples", "tests"}


@dataclass(frozen=True)
class Work:
    """Something bundled, and the files that hold its licence."""

    name: str
    licence: str
    source: str
    files: list[Path]
    authors: str = ""


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def licence_files(crate: Path) -> list[Path]:
    """Looks in subfolders too: vendored code and fonts keep their licences beside them."""
    found = []
    for path in sorted(crate.rglob("*")):
        parts = path.relative_to(crate).parts
        if not path.is_file() or path.suffix == ".rs" or parts[0] in NOT_LINKED:
            continue
        beside_font = path.parent.name == "fonts" and path.suffix == ".txt"
        if beside_font or any(LICENCE_NAME.match(part) for part in parts):
            found.append(path)
    return found


def linked_crates(target: str) -> list[Work]:
    # `cargo metadata` alone also counts what tests and macros pull in.
    tree = cargo("tree", "--target", target, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo("metadata", "--format-version=1", "--filter-platform", target))
    return [
        Work(
            name=f"{crate['name']} {crate['version']}",
            licence=crate["license"] or "see its text",
            source=f"https://crates.io/crates/{crate['name']}/{crate['version']}",
            files=licence_files(Path(crate["manifest_path"]).parent),
            authors=", ".join(author.split(" <")[0] for author in crate["authors"]),
        )
        for crate in metadata["packages"]
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def other_works(target: str) -> list[Work]:
    font = Work(
        "Noto Sans TC (subset)",
        "OFL-1.1",
        "https://fonts.google.com/noto/specimen/Noto+Sans+TC",
        [ROOT / "assets/fonts/OFL.txt"],
    )
    std = Work(
        "The Rust standard library",
        "MIT OR Apache-2.0",
        "https://github.com/rust-lang/rust",
        [APACHE],
        "The Rust Project Developers",
    )
    mingw = Work("MinGW-w64 runtime", "see its text", "https://mingw-w64.org", [MINGW_COPYRIGHT])
    return [font, std, mingw] if target.endswith("windows-gnu") else [font, std]


def files_for(work: Work, works: list[Work]) -> list[Path]:
    """Adds the standard text where a crate was published without that of its own code."""
    if any(path.parent.name != "fonts" for path in work.files) or work.licence == "OFL-1.1":
        return work.files
    if "Apache-2.0" in work.licence:
        return [APACHE, *work.files]
    if work.licence == "MIT":
        return [MIT, *work.files]
    # The Boost licence names no holder, so any crate's copy will do.
    for other in works:
        if work.licence == other.licence == "BSL-1.0" and other.files:
            return other.files
    raise SystemExit(f"{work.name} ships no text for {work.licence}. Add one in files_for.")


def render(works: list[Work]) -> str:
    """Lists the works, then each distinct text once."""
    lines = [
        "panelwright includes the works below. Each is followed by its licence, where to get",
        "its source, and the numbers of its licence texts, which come after the list.",
        "",
    ]
    numbers: dict[str, int] = {}
    texts: dict[int, str] = {}
    users: defaultdict[int, list[str]] = defaultdict(list)
    for work in works:
        own = set()
        for path in files_for(work, works):
            text = path.read_text(encoding="utf-8", errors="replace").strip("\n")
            if path == MIT:
                holders = work.authors or f"the authors of {work.name}"
                text = re.sub(r"(?m)^Copyright.*", f"Copyright (c) {holders}", text)
            number = numbers.setdefault(" ".join(text.split()), len(numbers) + 1)
            texts.setdefault(number, text)
            own.add(number)
        for number in own:
            users[number].append(work.name)
        lines += [
            f"{work.name}, by {work.authors}" if work.authors else work.name,
            f"    {work.licence}",
            f"    {work.source}",
            f"    Texts: {', '.join(map(str, sorted(own)))}",
        ]
    for number, text in texts.items():
        lines += ["", "=" * 80, f"Text {number}: {', '.join(users[number])}", "=" * 80, "", text]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", help="a Rust target, such as x86_64-pc-windows-gnu")
    parser.add_argument("out", type=Path, help="the text file to write")
    arguments = parser.parse_args()
    works = other_works(arguments.target) + linked_crates(arguments.target)
    arguments.out.write_text(render(works), encoding="utf-8")


if __name__ == "__main__":
    main()
