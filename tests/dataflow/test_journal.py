from hypothesis import given
from hypothesis import strategies as st

from patency.dataflow.journal import Entry, Journal, entries, extent


def written(folder, count, size):
    journal = Journal(folder)
    made = [Entry(10 * n, 10, bytes([n]) * size) for n in range(count)]
    for entry in made:
        journal.append(entry)
    journal.close()
    return made


def test_any_position_is_found_across_segments(tmp_path):
    made = written(tmp_path, 20, 400_000)
    assert len(list(tmp_path.iterdir())) > 2
    for position in (0, 9, 10, 65, 199, 200):
        assert list(entries(tmp_path, position)) == made[position // 10 :]


@given(st.integers(0, 5 * 32))
def test_a_write_cut_off_anywhere_costs_only_that_record(tmp_path_factory, size):
    folder = tmp_path_factory.mktemp("journal")
    whole = written(folder, 5, 8)[: size // 32]  # 24 bytes of header each
    with next(folder.iterdir()).open("r+b") as segment:
        segment.truncate(size)
    journal = Journal(folder)
    journal.append(next_one := Entry(journal.end, 1, b"again"))
    journal.close()
    assert list(entries(folder)) == [*whole, next_one]


def test_a_damaged_record_is_never_given_out_and_all_others_are(tmp_path):
    made = written(tmp_path, 8, 400_000)
    with min(tmp_path.iterdir()).open("r+b") as segment:
        segment.seek(500_000)
        segment.write(b"rot")
    assert list(entries(tmp_path)) == [made[0], *made[2:]]
    assert extent(tmp_path) == 80


def test_the_end_of_the_stream_is_remembered(tmp_path):
    written(tmp_path, 2, 8)
    journal = Journal(tmp_path)
    assert not journal.finished
    journal.append(Entry(20, 0, b""))
    assert (Journal(tmp_path).finished, Journal(tmp_path).end) == (True, 20)
