"""The kinds of file that people bring and that ncdtree does not read, each with the cure."""

from pathlib import Path

from ncdtree.disk.compressed import plain_name

MUSESCORE = (
    "it is in MuseScore's own format. Export it as MusicXML: in MuseScore with File > Export, or with "
    "`mscore FILE -o NAME.musicxml`"
)
FOR_AUDIO = "input.encoding: chroma finds recordings of the same piece, and timbre those that sound alike"
_TO_MUSICXML = "ncdtree does not read them; export them as MusicXML or MIDI"
_NOT_READ = {
    ".fastq .fq": ("FASTQ", "ncdtree does not read them; assemble the reads, or convert them to FASTA"),
    ".gb .gbk .gbff .embl .sam .bam": ("sequence", "ncdtree does not read them; convert them to FASTA"),
    ".mscz .mscx .sib .mus .musx .ly .cap .capx .nwc .gp .gp3 .gp4 .gp5 .gpx .dorico": ("score", _TO_MUSICXML),
    ".7z .rar": ("archive", "only zip and tar are read; unpack them"),
}


def kind_and_cure(file: Path) -> tuple[str, str] | None:
    """Go by a file's extension."""
    suffix = plain_name(file).suffix.lower()
    return next((kind for suffixes, kind in _NOT_READ.items() if suffix in suffixes.split()), None)
