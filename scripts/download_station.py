#!/usr/bin/env python3
"""Download some days of a public GNSS station, with the broadcast orbits.

The folder can go straight to `hatchcal calibrate`. Whole files that are there
already are kept, so running the command again fetches only what is missing.

The URL patterns are those that other tools use for the BKG archive. We have not
tried them against that archive, only against a local test server. If nothing is
found, compare the URLs printed with the archive's listing in a browser.

Exit status: 0 every file is there; 1 a file is missing; 2 wrong usage.
"""

from __future__ import annotations

import argparse
import gzip
import http.client
import os
import re
import shlex
import signal
import sys
import urllib.error
import urllib.request
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

DEFAULT_BASE_URL = "https://igs.bkg.bund.de/root_ftp"
EXAMPLES = """examples:
  download_station.py ZIMM00CHE 2024-05-03 3 zimm
  download_station.py ZIMM00CHE 2024-05-03 1 zimm-1hz --high-rate"""
FIRST_GPS_DAY = date(1980, 1, 6)
BLOCK_BYTES = 1 << 20
# Far above any real file; they keep a faulty server from filling the disk.
MOST_STORED_BYTES = 1 << 30
MOST_UNPACKED_BYTES = 1 << 32
# After this many failures in a row the server is taken to be down.
MOST_FAILURES_IN_A_ROW = 3


class DownloadError(Exception):
    """A transfer failed, or did not bring a whole file."""


@dataclass(frozen=True)
class Wanted:
    """One file, and the paths under which the archive may keep it."""

    label: str
    paths: tuple[str, ...]
    is_orbits: bool = False


def observation_paths(station: str, day: date, place: str, ending: str) -> tuple[str, ...]:
    return tuple(
        f"{network}/{place}/{station}_{source}_{day:%Y%j}{ending}" for network in ("IGS", "EUREF") for source in "RS"
    )


def files_of_day(station: str, day: date, high_rate: bool) -> Iterator[Wanted]:
    """The day's orbits, then its observations."""
    folder, stamp = f"{day:%Y/%j}", f"{day:%Y%j}"
    orbits = tuple(
        f"IGS/BRDC/{folder}/BRDC00{maker}_{source}_{stamp}0000_01D_MN.rnx.gz"
        for maker in ("IGS", "WRD")
        for source in "RS"
    )
    yield Wanted(f"the orbits of {day}", orbits, is_orbits=True)

    def observations(when: str, place: str, ending: str) -> Wanted:
        return Wanted(f"{station} on {when}", observation_paths(station, day, place, f"{ending}_MO.crx.gz"))

    if not high_rate:
        yield observations(str(day), f"obs/{folder}", "0000_01D_30S")
        return
    for hour, letter in enumerate("abcdefghijklmnopqrstuvwx"):
        for minute in (0, 15, 30, 45):
            yield observations(
                f"{day} at {hour:02}:{minute:02}",
                f"highrate/{folder}/{letter}",
                f"{hour:02}{minute:02}_15M_01S",
            )


def packed_day(station: str, day: date) -> Wanted:
    """The tar file into which the archive packs the 96 high-rate files of an older day."""
    paths = observation_paths(station, day, f"highrate/{day:%Y/%j}", "0000_01D_01S_MO.crx.tar.gz")
    return Wanted(f"{station} on {day}", paths)


def gzip_fault(path: Path) -> str | None:
    """Why the file is not a whole gzip file with content; None if it is."""
    unpacked_bytes = 0
    try:
        with gzip.open(path) as stream:
            while block := stream.read(BLOCK_BYTES):
                unpacked_bytes += len(block)
                if unpacked_bytes > MOST_UNPACKED_BYTES:
                    return f"it unpacks to more than {MOST_UNPACKED_BYTES} bytes"
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        return f"it is not a whole gzip file ({error})"
    return None if unpacked_bytes else "it is empty"


def receive(url: str, timeout_s: float) -> Iterator[bytes]:
    """The blocks of a file. Raises FileNotFoundError if the server has none."""
    try:
        with urllib.request.urlopen(url, timeout=timeout_s) as response:
            received_bytes = 0
            while block := response.read(BLOCK_BYTES):
                received_bytes += len(block)
                if received_bytes > MOST_STORED_BYTES:
                    raise DownloadError(f"it is over {MOST_STORED_BYTES} bytes")
                yield block
            if response.length:
                raise DownloadError(f"it was cut short by {response.length} bytes")
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (404, 410):
            raise FileNotFoundError(url) from error
        raise DownloadError(f"the server answered {error.code}") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        raise DownloadError(f"the transfer failed ({cause})") from error


def download(url: str, target: Path, timeout_s: float) -> None:
    """Leaves either a whole gzip file at `target`, or what was there before."""
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.writelines(receive(url, timeout_s))
            file.flush()
            os.fsync(file.fileno())
        if fault := gzip_fault(partial):
            raise DownloadError(fault)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


class Archive:
    """Fetches wanted files into a folder, and says what became of each."""

    def __init__(self, base_url: str, folder: Path, timeout_s: float) -> None:
        self.base_url = base_url
        self.folder = folder
        self.timeout_s = timeout_s
        self.failures_in_a_row = 0
        # A station keeps to one variant of the path: the last that worked is next.
        self.last_variant = {False: 0, True: 0}

    def obtain_day(self, station: str, day: date, high_rate: bool) -> Iterator[str]:
        """Gives "kept", "downloaded" or "missing" for each file."""
        packed = packed_day(station, day) if high_rate else None
        has_packed = packed is not None and self.is_stored(packed)
        for wanted in files_of_day(station, day, high_rate):
            tried: list[str] = []
            if has_packed and not wanted.is_orbits:
                yield "kept"
                return
            if self.is_stored(wanted):
                yield "kept"
                continue
            if self.fetch(wanted, tried):
                yield "downloaded"
                continue
            if packed and not wanted.is_orbits:
                if self.fetch(packed, tried):
                    yield "downloaded"
                    return
                packed = None
            if tried:
                print(f"warning: cannot get {wanted.label}", *tried, sep="\n", file=sys.stderr)
                if self.failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
                    print("warning: the server keeps failing; giving up", file=sys.stderr)
            yield "missing"

    def targets(self, wanted: Wanted) -> list[Path]:
        return [self.folder / Path(path).name for path in wanted.paths]

    def is_stored(self, wanted: Wanted) -> bool:
        for target in filter(Path.exists, dict.fromkeys(self.targets(wanted))):
            fault = gzip_fault(target)
            if fault is None:
                return True
            print(f"warning: {target} is damaged: {fault}", file=sys.stderr)
        return False

    def fetch(self, wanted: Wanted, tried: list[str]) -> bool:
        """Adds to `tried` each URL that did not bring the file, and why."""
        if self.failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
            return False
        targets, first, failed = self.targets(wanted), self.last_variant[wanted.is_orbits], False
        for variant in sorted(range(len(targets)), key=lambda other: other != first):
            url = f"{self.base_url}/{wanted.paths[variant]}"
            try:
                download(url, targets[variant], self.timeout_s)
            except FileNotFoundError:
                tried.append(f"  {url}: not found")
            except DownloadError as error:
                tried.append(f"  {url}: {error}")
                failed = True
            else:
                self.last_variant[wanted.is_orbits] = variant
                self.failures_in_a_row = 0
                print(f"downloaded {targets[variant].name}", file=sys.stderr)
                return True
        self.failures_in_a_row = self.failures_in_a_row + 1 if failed else 0
        return False


def station_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]{4}[0-9]{2}[A-Za-z]{3}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a nine-character name such as ZIMM00CHE")
    return text.upper()


def first_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not FIRST_GPS_DAY <= day <= date(2999, 1, 1):
        raise argparse.ArgumentTypeError(f"{text!r} is not a date of the GPS era such as 2024-05-03")
    return day


def parse_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("station", type=station_name, help="such as ZIMM00CHE")
    parser.add_argument("first_day", type=first_day, help="such as 2024-05-03")
    parser.add_argument("days", type=int, help="how many days, from 1 to 366")
    parser.add_argument("folder", type=Path, help="where the files go")
    parser.add_argument(
        "--high-rate",
        action="store_true",
        help="1 s data, in 96 files a day or in one tar file for older days, and not 30 s data",
    )
    parser.add_argument(
        "--base-url",
        default=DEFAULT_BASE_URL,
        metavar="URL",
        help="the archive, or a mirror with its layout (default: %(default)s)",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="how long the server may stay silent (default: %(default)g)",
    )
    options = parser.parse_args(arguments)
    if not 1 <= options.days <= 366:
        parser.error(f"days is {options.days}; it must be from 1 to 366")
    if not 0 < options.timeout <= 3600:
        parser.error("--timeout must be above 0 and at most 3600 seconds")
    if not re.match(r"https?://[^/]", options.base_url):
        parser.error("--base-url must start with https:// or http:// and a host")
    return options


def main(arguments: list[str] | None = None) -> int:
    options = parse_arguments(arguments)
    archive = Archive(options.base_url.rstrip("/"), options.folder, options.timeout)
    days = (options.first_day + timedelta(offset) for offset in range(options.days))
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        outcomes = Counter(
            outcome for day in days for outcome in archive.obtain_day(options.station, day, options.high_rate)
        )
    except OSError as error:
        print(
            f"error: cannot use the folder {options.folder}: {error}\n"
            "  choose a folder that can be written and has room",
            file=sys.stderr,
        )
        return 1
    print(f"{outcomes['downloaded']} downloaded, {outcomes['kept']} there already")
    if outcomes["missing"]:
        print(
            f"error: {outcomes['missing']} of {outcomes.total()} files are missing\n"
            "  check the station's name and the dates; a day appears after its end\n"
            "  run the command again to fetch only what is missing",
            file=sys.stderr,
        )
        return 1
    print(f"next: hatchcal calibrate {shlex.quote(str(options.folder))} -o model.json")
    return 0


if __name__ == "__main__":
    # As Ctrl-C does, so that the partial file is removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
