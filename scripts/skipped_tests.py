"""Lists the tests that GoogleTest's XML reports show as skipped, under each reason."""

import sys
from collections import defaultdict
from xml.etree import ElementTree


def main() -> None:
    by_reason: dict[str, list[str]] = defaultdict(list)
    for report in sys.argv[1:]:
        for case in ElementTree.parse(report).iter("testcase"):
            for skip in case.iter("skipped"):
                # The message's first line is the place in the source.
                reason = skip.get("message", "").partition("\n")[2].strip() or "no reason given"
                by_reason[reason].append(f"{case.get('classname')}.{case.get('name')}")
    for reason, names in by_reason.items():
        print(*(f"  {name}" for name in names), f"These {len(names)}: {reason}", sep="\n")


if __name__ == "__main__":
    main()
