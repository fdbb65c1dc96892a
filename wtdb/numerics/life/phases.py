"""Give every model of a track its phase, so that equal phases are like states of stars of different mass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wtdb.numerics.grid import Floats
from wtdb.numerics.life import key_points
from wtdb.numerics.life.assembly import Life
from wtdb.numerics.life.grid import BIRTH, HELIUM_EXHAUSTION, HELIUM_IGNITION, QUIET_HELIUM_BURNING, TAMS, ZAMS
from wtdb.numerics.life.key_points import NO_HELIUM, NO_HYDROGEN, point_at, value_at
from wtdb.numerics.main_sequence import (
    SMOOTH_PART,
    TAMS_HYDROGEN,
    RawTrack,
    UnusableTrackError,
    check_ages,
    check_star,
    expected_lifetime,
)
from wtdb.numerics.screening import Remarks, screen

_GIANT_BASE = 1.4
# Birth is this many powers of ten before the ZAMS age, but no model younger than 1000 years is kept.
_DECADES_OF_YOUTH, _YOUNGEST = 4, 1e-6
# By the phase that they lead to, the lengths of legs for a set in which no track finishes them.
_USUAL_LENGTH = {TAMS: 12.5, _GIANT_BASE: 1.0, HELIUM_IGNITION: 3.5, HELIUM_EXHAUSTION: 0.1}


@dataclass(frozen=True)
class _Leg:
    """A part of a track between two points, over which the phase keeps pace with `measure`, up to `goal`.

    A track may stop before the goal. If `measure` is no phase itself, the whole leg's length is then borrowed.
    """

    start: float
    end: float
    goal: float
    measure: Floats
    finished: bool = True

    @property
    def length(self) -> float:
        return value_at(self.measure, self.end) - value_at(self.measure, self.start)


@dataclass(eq=False)
class _Course:
    """A track's legs, the first of which starts at `phase`."""

    track: RawTrack
    phase: float = ZAMS
    legs: list[_Leg] = field(default_factory=list)


def lives_of(tracks: Sequence[RawTrack], left_out: Remarks) -> list[Life]:
    """Each track from its birth to the end of core helium burning, as far as it goes. Others join `left_out`."""
    sound = [_in_order(track) for track in screen(tracks, left_out)]
    courses = []
    for track in _with_tams_ages(sound):
        try:
            if (np.diff(track.age) < 0).any():
                raise UnusableTrackError("its ages go backwards")
            courses.append(_numbered(track, track.phase) if track.phase is not None else _found(track))
        except UnusableTrackError as error:
            left_out.append((track.label, str(error)))
    lives = []
    for course in courses:
        try:
            lives.append(_life(course, courses))
        except UnusableTrackError as error:
            left_out.append((course.track.label, str(error)))
    return lives


def _in_order(track: RawTrack) -> RawTrack:
    """Mend ages that go back by a rounding error, and bridge gaps in the columns that only whole tracks need."""
    latest = np.maximum.accumulate(track.age)
    track = replace(track, age=np.where(track.age > latest * (1 - 1e-6), latest, track.age))
    for name in ("central_he", "current_mass"):
        if (column := getattr(track, name)) is not None:
            known = np.flatnonzero(np.isfinite(column))
            setattr(track, name, np.interp(np.arange(len(column)), known, column[known]) if len(known) else None)
    return track


def _with_tams_ages(tracks: Sequence[RawTrack]) -> list[RawTrack]:
    """Where no column marks the TAMS, shapes do, unless the whole set ends there."""
    unknown = [track for track in tracks if track.unmarked and track.tams_age in (None, math.inf)]
    points = {track: key_points.tams_by_shape(track) for track in unknown}
    found = {track: point for track, point in points.items() if point is not None}
    if any(
        track.radius.max(initial=0, where=track.age > value_at(track.age, point)) > 1.3 * value_at(track.radius, point)
        for track, point in found.items()
    ):
        ages = {track: value_at(track.age, found[track]) if track in found else math.inf for track in unknown}
    else:
        ages = {track: track.tams_age or float(track.age[-1]) for track in unknown}
    return [replace(track, tams_age=ages[track]) if track in ages else track for track in tracks]


def _numbered(track: RawTrack, number: Floats) -> _Course:
    """The course of a track whose code has matched the phases itself."""
    if (np.diff(number) < 0).any():
        raise UnusableTrackError("its evolutionary phase goes backwards")
    phase = np.interp(number, [0, 1, *track.later_phases], np.arange(2 + len(track.later_phases)))
    start = key_points.zams(track)
    course = _Course(track, max(float(phase[0]), ZAMS))
    _follow(course, phase, start, point_at(phase, phase[-1]) or 0.0)
    return course


def _found(track: RawTrack) -> _Course:
    course, zams, last = _Course(track), key_points.zams(track), len(track.age) - 1.0
    path = _path(track)
    if track.central_h is not None:
        if track.central_h[0] > 0.85:
            raise UnusableTrackError(f"its central hydrogen starts at {track.central_h[0]:.3g}, not at about 0.7")
        tams = key_points.tams_by_hydrogen(track.central_h)
        burnt = _burnt(track.central_h, track.age, zams, [(NO_HYDROGEN, 0.3), (TAMS_HYDROGEN, 0.2)])
        _follow(course, burnt, zams, tams or last, TAMS if tams else None)
    elif (tams := point_at(track.age, track.tams_age or math.inf)) is None:
        course.legs.append(_Leg(zams, last, TAMS, track.fuel, finished=False))
    else:
        # Energy spent stands in for hydrogen burnt, but would hardly resolve the hook.
        fuel = (track.fuel - value_at(track.fuel, zams)) / (value_at(track.fuel, tams) - value_at(track.fuel, zams))
        late = point_at(fuel, 0.85) or zams
        course.legs += [_Leg(zams, late, 0.85, track.fuel), _Leg(late, tams, TAMS, path)]
    if tams is not None and tams < last:
        _add_giant(course, path, tams)
    return course


def _follow(course: _Course, phase: Floats, start: float, end: float, goal: float | None = None) -> None:
    """Take a column as the phase, except early on, where age is the smoother measure."""
    goal = value_at(phase, end) if goal is None else goal
    middle = min(point_at(phase, SMOOTH_PART) or end, end)
    if course.phase == ZAMS:
        course.legs.append(_Leg(start, middle, SMOOTH_PART if middle < end else max(goal, 1e-4), course.track.age))
        start = middle
    for key in (*range(math.floor(course.phase) + 1, math.ceil(goal)), goal):
        point = end if key == goal else point_at(phase, key) or end
        if point > start:
            course.legs.append(_Leg(start, point, key, phase))
            start = point


def _add_giant(course: _Course, path: Floats, tams: float) -> None:
    track, legs = course.track, course.legs
    ignition = key_points.helium_ignition(track, tams)
    # A star too light to ignite helium is followed to its greatest size.
    end = ignition or float(math.ceil(tams) + np.argmax(track.radius[math.ceil(tams) :]))
    if end <= tams:
        return
    base = key_points.giant_base(track, tams, end)
    if base is None and ignition is None:
        legs.append(_Leg(tams, end, _GIANT_BASE, path, finished=False))
        return
    # The lightest stars have hardly a crossing, and the heaviest hardly a climb.
    low, high = value_at(path, tams), value_at(path, end)
    share = np.clip((value_at(path, end if base is None else base) - low) / (high - low), 0.005, 0.95)
    base = point_at(path, low + share * (high - low)) or tams
    legs += [_Leg(tams, base, _GIANT_BASE, path), _Leg(base, end, HELIUM_IGNITION, path, ignition is not None)]
    last = len(track.age) - 1.0
    if ignition is None or (quiet := key_points.quiet_helium_burning(track, ignition)) is None:
        return
    legs.append(_Leg(ignition, quiet, QUIET_HELIUM_BURNING, path))
    exhaustion = key_points.helium_exhaustion(track, quiet)
    if track.central_he is None:
        legs.append(_Leg(quiet, exhaustion or last, HELIUM_EXHAUSTION, np.log(track.age), exhaustion is not None))
    else:
        burnt = _burnt(track.central_he, track.age, quiet, [(NO_HELIUM, 0.2)])
        goal = HELIUM_EXHAUSTION if exhaustion else QUIET_HELIUM_BURNING + float(burnt[-1])
        legs.append(_Leg(quiet, exhaustion or last, goal, burnt))


def _path(track: RawTrack) -> Floats:
    """Distance travelled in the HR diagram and in age, in dex of luminosity."""
    steps = np.diff(np.log10([track.luminosity, track.teff, np.maximum(track.age, _YOUNGEST)])) * [[1], [5], [3]]
    return np.append(0, np.cumsum(np.linalg.norm(steps, axis=0) + 1e-9))


def _burnt(fuel: Floats, age: Floats, start: float, traces: list[tuple[float, float]]) -> Floats:
    """From 0 at `start` to 1 at exhaustion. Each of `traces` is a small mass fraction, and the share that its
    logarithm has earned by then: a star changes most as the last of its fuel goes."""
    initial = value_at(fuel, start)
    rows = np.arange(len(fuel))
    left = np.minimum.accumulate(np.where(rows > start, np.clip(fuel, traces[0][0], initial), initial))
    marks, shares = zip(*traces, (initial, 0.0), strict=True)
    burnt = (1 - shares[0]) * (1 - left / initial) + np.interp(np.log(left), np.log(marks), shares)
    # While mixing or rounding holds the fraction up, time carries the measure on.
    moving = np.append(True, np.diff(burnt) > 0) | (rows <= start)
    return np.where(moving, burnt, np.interp(age, age[moving], burnt[moving]))


def _life(course: _Course, others: Sequence[_Course]) -> Life:
    track, rows = course.track, np.arange(len(course.track.age), dtype=np.float64)
    if not course.legs or course.legs[0].end <= course.legs[0].start:
        raise UnusableTrackError("it has no models between the ZAMS and the end of helium burning")
    points, phases = _youth(track, course.legs[0].start) if course.phase == ZAMS else (rows[:0], rows[:0])
    points, phases = np.append(points, course.legs[0].start), np.append(phases, course.phase)
    for leg in course.legs:
        if leg.length <= 0:
            break
        inside = np.append(rows[(rows > leg.start) & (rows < leg.end)], leg.end)
        length = leg.length if leg.finished else max(_borrowed_length(course, leg, others), leg.length / 0.98)
        share = (np.interp(inside, rows, leg.measure) - value_at(leg.measure, leg.start)) / length
        points, phases = np.append(points, inside), np.append(phases, np.interp(share, [0, 1], [phases[-1], leg.goal]))
    rising = np.append(True, np.diff(np.maximum.accumulate(phases)) > 0)
    mass = np.full(len(rows), track.mass) if track.current_mass is None else track.current_mass
    columns = (track.age, track.teff, track.radius, mass, track.metallicity + track.surface_offset)
    life = Life(
        track.label,
        track.mass,
        track.metallicity,
        phases[rising],
        *(np.interp(points[rising], rows, column) for column in columns),
    )
    _check(track, life)
    return life


def _youth(track: RawTrack, zams: float) -> tuple[Floats, Floats]:
    """The points before the ZAMS, and their phases. Contraction runs alike in shares of the time that it takes."""
    age = value_at(track.age, zams)
    if track.radius[0] < 1.02 * value_at(track.radius, zams) and track.age[0] < age / 100:
        return np.array([]), np.array([])  # The clock was set to 0 on the main sequence.
    birth = point_at(track.age, max(age / 10**_DECADES_OF_YOUTH, _YOUNGEST)) or 0.0
    points = np.append(birth, np.arange(math.floor(birth) + 1, zams))[: None if birth < zams else 0]
    decades = np.log10(np.interp(points, np.arange(len(track.age)), track.age) / age)
    phases = np.maximum(np.round(decades / _DECADES_OF_YOUTH, 9), BIRTH)
    return points[phases < ZAMS], phases[phases < ZAMS]


def _borrowed_length(course: _Course, leg: _Leg, others: Sequence[_Course]) -> float:
    """The length that the same leg has at the nearest masses that finish it."""
    family = [other for other in others if other.track.feh_init == course.track.feh_init]
    known = sorted(
        (other.track.mass, length) for other in family if (length := _finished_length(other, leg.goal)) is not None
    )
    return float(np.interp(course.track.mass, *np.transpose(known))) if known else _USUAL_LENGTH[leg.goal]


def _finished_length(course: _Course, goal: float) -> float | None:
    leg = next((leg for leg in course.legs if leg.goal == goal and leg.finished), None)
    if leg is not None and goal == TAMS:
        return value_at(course.track.fuel, leg.end) - value_at(course.track.fuel, course.legs[0].start)
    return None if leg is None else leg.length


def _check(track: RawTrack, life: Life) -> None:
    burning = (life.phase >= ZAMS) & (life.phase <= TAMS)
    if life.phase[0] > ZAMS:
        return
    age, reached = life.age[burning], life.phase[burning][-1]
    if reached > 0.05 or age[-1] > expected_lifetime(track.mass):
        check_ages(track, age[0], age[0] + (age[-1] - age[0]) / reached)
    check_star(track.mass, life.teff[burning], life.radius[burning])
