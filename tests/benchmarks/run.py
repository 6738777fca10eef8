"""Print conformap's benchmark as Markdown. Run it on an idle machine, with no thread variables set."""

import argparse

import comparisons
import contest
import reading
import report
import scaling

COMPARISONS = [
    comparisons.fem,
    comparisons.media,
    comparisons.lightning,
    comparisons.nystrom,
    comparisons.fits,
]
COSTS = [
    scaling.vertices,
    scaling.digits,
    scaling.holes,
    reading.evaluation,
    reading.kernel,
    reading.pictures,
    reading.measurements,
]
SECTIONS = {section.__name__: section for section in COMPARISONS + COSTS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=f"{', '.join(SECTIONS)}; default: all")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in names if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    report.machine()
    if any(SECTIONS[name] in COMPARISONS for name in names):
        report.paragraph(contest.RULES)
    for name in names:
        SECTIONS[name]()


if __name__ == "__main__":
    main()
