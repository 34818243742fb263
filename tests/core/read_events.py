"""Prints, as JSON, what TensorBoard's own reader finds in each run under a folder."""

import json
import sys

from tensorboard.backend.event_processing.event_multiplexer import EventMultiplexer


def describe(runs: EventMultiplexer, name: str) -> dict[str, object]:
    tags = runs.Runs()[name]["scalars"]
    return {
        "scalars": {tag: [event.value for event in runs.Scalars(name, tag)] for tag in tags},
        "histogram_count": sum(runs.Histograms(name, "surplus/terminal")[-1].histogram_value.bucket),
        "settings": runs.Tensors(name, "settings")[0].tensor_proto.string_val[0].decode(),
    }


def main() -> None:
    runs = EventMultiplexer(size_guidance={"histograms": 0}).AddRunsFromDirectory(sys.argv[1]).Reload()
    print(json.dumps({name: describe(runs, name) for name in runs.Runs()}))


if __name__ == "__main__":
    main()
