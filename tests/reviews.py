"""Reviews on the disk, with one mark to know them by."""

from contextlib import closing

import h5py

from fetoscope.formats.shared.hdf5 import read_json, write_json
from fetoscope.review.analysing import analyse_document
from fetoscope.review.edits import editing
from fetoscope.review.session import Request, open_for_editing
from fetoscope.values.recording import Heart


def edited(path, time_s=5.0, analyse=False, **request):
    """Makes a review with one added beat, and returns where it is."""
    with closing(open_for_editing(Request(path, user="Midwife", **request))) as session:
        session.document.apply(editing.add_beat(session.state, Heart.FETAL, time_s))
        if analyse:
            analyse_document(session.document, "template", {})
        session.store.save(session.state)
        return session.store.path


def marks_s(session):
    return [mark.time_s for mark in session.state.beats[Heart.FETAL].marks.values()]


def without_signature(review):
    """As version 1 wrote its heading."""
    with h5py.File(review, "r+") as file:
        heading = read_json(file, "heading")
        for key in ("signature", "size_bytes", "import_choices", "reading"):
            del heading["source"][key]
        del file["heading"]
        write_json(file, "heading", heading)
    return review
