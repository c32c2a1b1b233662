"""`dspmodel run`."""

import argparse
from pathlib import Path

from dspmodel.cli import options, reading
from dspmodel.pipeline.runner import BACKENDS
from dspmodel.presentation import counted
from dspmodel.runs import RunSummary, run
from dspmodel.runs.job import VIDEO_KINDS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", metavar="INPUT", nargs="+", type=Path, help="images, stacks, videos or folders"
    )
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
    parser.add_argument(
        "--backend",
        metavar="NAME",
        help=f"one of {', '.join(BACKENDS)}; by default native if it builds, or else model",
    )
    parser.add_argument("--taps", action="store_true", help="add taps.npz")
    parser.add_argument("--each", action="store_true", help="run each file alone, in DIR/STEM/")
    parser.add_argument(
        "--video", choices=VIDEO_KINDS, help="add videos: mp4 to watch, or mkv, which is exact"
    )
    parser.add_argument(
        "--rate", metavar="FPS", type=float, default=25, help="the videos' frames a second (25)"
    )
    parser.add_argument("--no-pictures", action="store_true", help="write no PNG for each frame")
    reading.add_frame_arguments(parser)
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    for summary in options.call(run, args, pictures=not args.no_pictures):
        print(describe(summary))
    return 0


def describe(summary: RunSummary) -> str:
    frames = f"{counted(summary.frames, 'frame')} of {summary.size} on {summary.backend}"
    found = ""
    if summary.findings is not None:
        found = f", {counted(summary.findings, 'row')} in {summary.table}.csv"
        if summary.table == "targets":
            found = f", {counted(summary.findings, 'target')}"
    return f"{frames}{found}: see {summary.folder / 'overview.png'}"
