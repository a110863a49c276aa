import json
from collections import Counter

from tests.data import INSTANCES

PATH = INSTANCES / "hub_asymmetric_regions.json"


def test_listing_and_counting_agree(command):
    header, *rows = command("candidates", PATH).out.splitlines()
    assert header == "case,x0,y0,x1,y1"
    counted = command("candidates", PATH, "--count", "--json").json
    assert Counter(row[0] for row in rows) == Counter(counted["cases"])
    assert command("candidates", PATH, "--count").out.split()[-1] == str(len(rows))
    last = json.loads(command("candidates", PATH, "--json").out.splitlines()[-1])
    assert rows[-1] == ",".join(
        map(str, [last["case"], *last["locations"][0], *last["locations"][1]])
    )
