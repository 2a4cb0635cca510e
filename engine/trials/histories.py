"""Made-up histories of music, with or without an innovator.

A composer's style is a vector of leanings: for each interval, each note value and each chord.
"""

from dataclasses import replace

import numpy as np

import ncdtree
from trials.midi_bytes import midi

STEPS = np.array([-12, -9, -7, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 7, 9, 12])
LENGTHS, CHORDS = np.array([12, 24, 36, 48, 72, 96]), [(0,), (0, -3), (0, -7), (0, -12), (0, -5, -9), (0, -3, -6)]
SIZE = len(STEPS) + len(LENGTHS) + len(CHORDS)
BACKGROUNDS = ("still", "drifting", "wandering", "eccentric")
INNOVATIONS = ("taken up", "taken up slowly", "foreseen")


def piece(style, rng, length=200):
    odds = np.split(np.exp(style + rng.normal(0, 0.2, SIZE)), np.cumsum([len(STEPS), len(LENGTHS)]))
    steps, lengths, chords = (rng.choice(len(each), length, p=each / each.sum()) for each in odds)
    notes, tick, pitch = [], 0, 66
    for step, ticks, chord in zip(STEPS[steps].tolist(), LENGTHS[lengths].tolist(), chords, strict=True):
        pitch = 48 + (pitch + step - 48) % 48
        notes += [(tick, tick + ticks, pitch + below) for below in CHORDS[chord]]
        tick += ticks
    return midi(notes, division=48)


def styles(rng, background, innovation=None, composers=20):
    """Return each composer's year and style, and the innovator. An innovation moves each leaning by 0.6 or so."""
    years = np.sort(rng.choice(np.arange(1600, 1950), composers, replace=False))
    style = rng.normal(0, 0.3, SIZE) + rng.normal(0, 0.2, (composers, SIZE))
    trend, innovator = rng.normal(0, 1, SIZE), int(rng.integers(3, composers - 3))
    if background == "drifting" or innovation == "foreseen":
        style += np.outer((years - 1775) / 350, trend)
    if background == "wandering":
        style += rng.normal(0, 0.15, (composers, SIZE)).cumsum(axis=0)
    if background == "eccentric":  # as new as an innovator, and followed by nobody
        style[(innovator + composers // 2) % composers] += rng.normal(0, 0.6, SIZE)
    after = np.arange(composers) - innovator
    share = {"taken up": after >= 0, "taken up slowly": np.where(after, np.clip(after / 3, 0, 1), 1)}.get(innovation)
    style += 0 if share is None else np.outer(share, rng.normal(0, 0.6, SIZE))
    if innovation == "foreseen":  # the style of 200 years later
        style[innovator] += trend * 200 / 350
    return years, style, innovator if innovation else None


def pieces_of(seed, background, innovation=None, composers=20, each=5):
    """Return a row for each piece (its label, composer, year and bytes), and the innovator's name."""
    years, style, innovator = styles(rng := np.random.default_rng(seed), background, innovation, composers)
    rows = [
        (f"{c}-{k}", f"composer {c}", years[c], piece(style[c], rng)) for c in range(composers) for k in range(each)
    ]
    return rows, None if innovator is None else f"composer {innovator}"


def history(*arguments, **sizes):
    """Return the same as distances, with the column `year`."""
    rows, innovator = pieces_of(*arguments, **sizes)
    labels, groups, years, files = zip(*rows, strict=True)
    distances = ncdtree.distance_matrix(dict(zip(labels, files, strict=True)), encoding="style")
    return replace(distances, groups=list(groups), metadata={"year": years}), innovator


def with_falling_fourths(seed, groups=4, each=8):
    """Return the distances of groups in one style. In group 0, falling fourths are three times as likely."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(groups), each)
    style = np.tile(rng.normal(0, 0.3, SIZE), (len(group), 1))
    style[group == 0, STEPS.tolist().index(-5)] += np.log(3)
    distances = ncdtree.distance_matrix([piece(own, rng) for own in style], encoding="style")
    return replace(distances, groups=group.astype(str).tolist())
