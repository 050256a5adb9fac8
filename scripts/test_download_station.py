"""Runs download_station.py against a server that each test starts on 127.0.0.1."""

from __future__ import annotations

import gzip
import os
import subprocess
import sys
import tempfile
import threading
import unittest
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

SCRIPT = Path(__file__).with_name("download_station.py")
WHOLE = gzip.compress(b"made-up content\n" * 500)
# The last day of a leap year, and the day after it.
DAY = "/IGS/obs/2024/366/TEST00XYZ_R_20243660000_01D_30S_MO.crx.gz"
ORBITS = "/IGS/BRDC/2024/366/BRDC00IGS_R_20243660000_01D_MN.rnx.gz"
NEXT_DAY = "/EUREF/obs/2025/001/TEST00XYZ_S_20250010000_01D_30S_MO.crx.gz"
NEXT_ORBITS = "/IGS/BRDC/2025/001/BRDC00WRD_S_20250010000_01D_MN.rnx.gz"
PACKED = "/EUREF/highrate/2024/366/TEST00XYZ_S_20243660000_01D_01S_MO.crx.tar.gz"


def names(*paths: str) -> set[str]:
    return {Path(path).name for path in paths}


class Server(ThreadingHTTPServer):
    """Answers a path with bytes, with a status, or with "cut" or "stall"."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.answers: dict[str, bytes | int | str] = {DAY: WHOLE, ORBITS: WHOLE}
        self.otherwise = 404
        self.requests: list[str] = []
        self.closing = threading.Event()


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        self.server.requests.append(self.path)
        answer = self.server.answers.get(self.path, self.server.otherwise)
        if isinstance(answer, int):
            self.send_error(answer)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(answer if isinstance(answer, bytes) else WHOLE)))
        self.end_headers()
        self.wfile.write(answer if isinstance(answer, bytes) else WHOLE[:20])
        if answer == "stall":
            self.server.closing.wait()

    def log_message(self, format: str, *args: object) -> None:
        """Keeps the tests' output quiet."""


class DownloadTest(unittest.TestCase):
    def setUp(self) -> None:
        self.server = Server()
        threading.Thread(target=self.server.serve_forever, args=(0.01,)).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)
        self.addCleanup(self.server.closing.set)
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name, "new")

    def run_script(
        self, status: int, *options: str, what: str = "test00xyz 2024-12-31 1"
    ) -> subprocess.CompletedProcess[str]:
        base_url = f"http://127.0.0.1:{self.server.server_port}/"
        result = subprocess.run(
            [sys.executable, str(SCRIPT), *what.split(), str(self.folder)] + ["--base-url", base_url, *options],
            env={**os.environ, "no_proxy": "127.0.0.1"},
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertNotIn("Traceback", result.stderr)
        return result

    def stored(self) -> set[str]:
        """The names in the folder, all of which must be whole files."""
        for path in self.folder.iterdir():
            self.assertEqual(path.read_bytes(), WHOLE, path.name)
        return {path.name for path in self.folder.iterdir()}

    def test_days_run_across_new_year_and_every_variant_is_tried(self) -> None:
        self.server.answers |= {NEXT_DAY: WHOLE, NEXT_ORBITS: WHOLE}
        self.run_script(0, what="TEST00XYZ 2024-12-31 2")
        self.assertEqual(self.stored(), names(DAY, ORBITS, NEXT_DAY, NEXT_ORBITS))

    def test_high_rate_takes_96_files_and_searches_the_variants_once(self) -> None:
        quarters = [
            f"/EUREF/highrate/2024/366/{chr(97 + index // 4)}/TEST00XYZ_S_2024366"
            f"{index // 4:02}{index % 4 * 15:02}_15M_01S_MO.crx.gz"
            for index in range(96)
        ]
        self.server.answers |= dict.fromkeys(quarters, WHOLE)
        self.run_script(0, "--high-rate")
        self.assertEqual(self.stored(), names(ORBITS, *quarters))
        self.assertEqual(len(self.server.requests), 1 + 3 + 96)

    def test_an_older_high_rate_day_comes_as_one_tar_file_and_only_once(self) -> None:
        self.server.answers[PACKED] = WHOLE
        self.assertNotIn("warning", self.run_script(0, "--high-rate").stderr)
        self.assertEqual(self.stored(), names(ORBITS, PACKED))
        self.server.requests.clear()
        self.assertIn("0 downloaded, 2 there already", self.run_script(0, "--high-rate").stdout)
        self.assertEqual(self.server.requests, [])

    def test_a_missing_high_rate_day_names_both_layouts(self) -> None:
        errors = self.run_script(1, "--high-rate").stderr
        self.assertEqual(errors.count(f"{PACKED}: not found"), 1)
        self.assertIn("2345_15M_01S_MO.crx.gz: not found", errors)

    def test_a_second_run_fetches_only_the_damaged_file(self) -> None:
        self.run_script(0)
        (self.folder / Path(DAY).name).write_bytes(WHOLE[:-1])
        self.server.requests.clear()
        self.assertIn("1 downloaded, 1 there already", self.run_script(0).stdout)
        self.assertEqual(self.server.requests, [DAY])
        self.assertEqual(self.stored(), names(DAY, ORBITS))

    def test_a_missing_file_fails_the_run_but_not_the_other_files(self) -> None:
        self.server.answers[NEXT_DAY] = WHOLE
        errors = self.run_script(1, what="TEST00XYZ 2024-12-31 2").stderr
        self.assertIn("cannot get the orbits of 2025-01-01", errors)
        self.assertIn(f"{NEXT_ORBITS}: not found", errors)
        self.assertIn("1 of 4 files are missing", errors)
        self.assertEqual(self.stored(), names(DAY, ORBITS, NEXT_DAY))

    def test_a_bad_answer_is_named_and_leaves_no_file(self) -> None:
        answers: list[tuple[bytes | int | str, str]] = [
            (b"<html>please log in</html>", "not a whole gzip file"),
            (WHOLE[:-4], "not a whole gzip file"),
            (WHOLE[:-8] + bytes(4) + WHOLE[-4:], "not a whole gzip file"),
            (b"", "it is empty"),
            ("cut", "cut short"),
            ("stall", "timed out"),
            (503, "the server answered 503"),
        ]
        for answer, cause in answers:
            with self.subTest(cause):
                self.server.answers[DAY] = answer
                self.assertIn(cause, self.run_script(1, "--timeout", "2").stderr)
                self.assertEqual(self.stored(), names(ORBITS))

    def test_a_failing_server_is_not_asked_for_every_file(self) -> None:
        self.server.otherwise = 503
        errors = self.run_script(1, "--high-rate").stderr
        self.assertIn("96 of 97 files are missing", errors)
        self.assertEqual(len(self.server.requests), 1 + 3 * 4)

    def test_a_file_in_place_of_the_folder_is_an_error(self) -> None:
        self.folder.touch()
        self.assertIn("cannot use the folder", self.run_script(1).stderr)

    def test_wrong_usage_asks_the_server_nothing(self) -> None:
        for what, remedy in [
            ("TEST 2024-12-31 1", "nine-character"),
            ("TEST00XYZ 2023-02-29 1", "such as 2024-05-03"),
            ("TEST00XYZ 2024-12-31 0", "from 1 to 366"),
            ("TEST00XYZ 2024-12-31 1 --timeout nan", "above 0"),
        ]:
            with self.subTest(what):
                self.assertIn(remedy, self.run_script(2, what=what).stderr)
        self.assertIn("https://", self.run_script(2, "--base-url", "mirror").stderr)
        self.assertEqual(self.server.requests, [])

    def test_the_help_says_that_the_public_archive_was_not_tried(self) -> None:
        help_text = " ".join(self.run_script(0, "--help").stdout.split())
        self.assertIn("We have not tried them against that archive", help_text)


if __name__ == "__main__":
    unittest.main()
