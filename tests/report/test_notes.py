from gpsi_app.report.phrases.notes import readable


def test_what_files_share_is_said_once_and_nothing_is_lost():
    notes = [f"{file}.csv: {remark}" for file in "abc" for remark in ("one row was dropped.", f"{file}: odd")]
    assert readable([*notes, "Removed 0.1 m/s^2.", "Removed 0.1 m/s^2."]) == (
        "a.csv, b.csv and c.csv: one row was dropped.",
        "a.csv: a: odd",
        "b.csv: b: odd",
        "c.csv: c: odd",
        "Removed 0.1 m/s².",
    )
