"""Prints what canmatrix reads in a DBC file, as JSON by message name."""
import contextlib
import json
import sys

with contextlib.redirect_stdout(sys.stderr):
    import canmatrix.formats

    matrix = canmatrix.formats.loadp_flat(sys.argv[1])

DELAY = "GenMsgStartDelayTime"


def describe(frame):
    return {
        "id": frame.arbitration_id.id,
        "offsetMs": float(frame.attribute(DELAY, matrix) or 0),
        "extended": bool(frame.arbitration_id.extended),
        "size": frame.size,
        "comment": frame.comment,
        "senders": frame.transmitters,
        "attributes": {name: value for name, value in frame.attributes.items() if name != DELAY},
        "groups": [group.name for group in frame.signalGroups],
        "signals": [
            [s.name, s.start_bit, s.size, s.is_float, s.comment, s.attributes, s.values, s.mux_val_grp]
            for s in frame.signals
        ],
    }


print(json.dumps({frame.name: describe(frame) for frame in matrix.frames}, default=str))
