import pytest

from hubsmooth import InputError, InputWarning, load

POINTS = "id,name,x,y\n007,Alpha,0,0\nNA,Bravo Bay,3,4\nc,Coast,6,1\n"
EXPECTED = [[0, 1500, 2], [3.5, 4, 0], [0, 6, 0]]
LIST = "origin,destination,flow\n007,NA,1000\n007,c,2\nNA,007,3.5\nNA,NA,4\nc,NA,6\n007,NA,500\n"
FORMS = {
    "list with repeats": LIST,
    "list without a header": LIST.partition("\n")[2],
    "list in another case": LIST.swapcase(),
    "list by name": LIST.replace("007", "alpha")
    .replace("NA", "BRAVO  bay")
    .replace("c,", "Coast,"),
    "list with columns reordered": "\n".join(
        ",".join(line.split(",")[::-1]) + ",x" for line in LIST.splitlines()
    ),
    "list with decimal commas": LIST.replace(",", ";")
    .replace("3.5", "3,5")
    .replace("1000", "1.000"),
    "matrix": ",007,NA,c\n007,0,1500,2\nNA,3.5,4,0\nc,0,6,0\n",
    "matrix in another order": "from/to,c,007,NA\nNA,0,3.5,4\nc,0,0,6\n007,2,0,1500\n",
    "matrix with a title and blanks": "Flows\n\n,007,NA,c\n007,,1500,2\nNA,3.5,4,-\nc,,6,\n",
    "matrix with totals": ",007,NA,c,Total\n007,0,1500,2,1502\nNA,3.5,4,0,7.5\nc,0,6,0,6\n"
    "Total,3.5,1510,2,1515.5\n",
    "matrix with notes and labels last": "note,007,NA,c,\nok,0,1500,2,007\n,3.5,4,0,NA\n,0,6,0,c\n",
    "matrix without a corner": "c 007 NA\nNA 0 3.5 4\nc 0 0 6\n007 2 0 1500\n",
    "matrix labelled on top": "c,007,NA\n0,0,6\n2,0,1500\n0,3.5,4\n",
    "matrix labelled on the left": "c,0,0,6\n007,2,0,1500\nNA,0,3.5,4\n",
    "matrix without labels": "0,1500,2\n3.5,4,0\n0,6,0\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(write, form):
    instance = load(write("p.csv", POINTS), write("f.csv", FORMS[form]))
    assert instance.flows.toarray().tolist() == EXPECTED


def test_numeric_labels_are_matched_not_counted(write):
    points = write("p.csv", "id,x,y\n2,0,0\n1,3,4\n")
    for text in (",1,2\n1,0,5\n2,7,0\n", "1,2,5\n2,1,7\n"):
        assert load(points, write("f.csv", text)).flows.toarray().tolist() == [[0, 7], [5, 0]]


def test_points_without_labels_count_from_one(write):
    instance = load(write("p.csv", "x,y\n0,0\n3,4\n"), write("f.csv", "from,to,flow\n2,1,9\n"))
    assert instance.flows.toarray().tolist() == [[0, 0], [9, 0]]


def test_a_labelled_matrix_that_lacks_a_point_is_not_read_by_position(write):
    points = write("p.csv", "x,y\n0,0\n1,1\n2,5\n4,4\n")
    with pytest.warns(InputWarning, match="no row or no column for 1 point"):
        instance = load(points, write("f.csv", ",1,2,3\n1,0,5,5\n2,5,0,5\n3,5,5,0\n"))
    assert instance.flows.sum(axis=1).tolist() == [10, 10, 10, 0]


def test_three_by_three_numbers_that_could_be_either_are_refused(write):
    with pytest.raises(InputError, match="could be a list or a matrix"):
        load(write("p.csv", "x,y\n0,0\n1,1\n2,5\n"), write("f.csv", "1,2,5\n2,3,5\n3,1,5\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LIST.replace("3.5", "-3.5"), "row 4: the flow is negative"),
        (LIST.replace("3.5", "NaN"), "row 4: the flow is 'NaN'"),
        (LIST.replace("c,NA", "c,zz"), "row 6: the destination 'zz' is an unknown id"),
        (
            LIST.replace("007,c", "007a,c"),
            "row 3: the origin '007a' is an unknown id; did you mean '007'",
        ),
        ("origin,destination,flow\nc,NA,0\nNA,c,0\n", "rows 2–3: all flows are zero"),
        ("from,to,tons,tons\nc,NA,1,2\n", "row 1: columns 'tons' and 'tons' mean the same"),
        (",007,NA,c,d\n007,0,1,1,1\nNA,1,0,1,1\nc,1,1,0,1\n", "row 1: the label 'd' is an unknown"),
        ("0,1\n1,0\n", "row 1: wrong shape"),
        ("0,1,2,3\n" * 5, "row 1: wrong shape"),
        (FORMS["matrix"].replace("4,0", "4"), "row 3: wrong shape"),
        (FORMS["matrix"].replace("\nc,", "\nNA,"), "row 4: the label 'NA' is repeated"),
        (FORMS["matrix"].replace(",c\n", ",d\n"), "row 1: the label 'd' is an unknown id"),
        (FORMS["matrix"].replace("3.5", "-1"), "row 3: the flow to '007' is negative"),
    ],
)
def test_faults_name_file_row_and_cause(write, command, text, message):
    write("p.csv", POINTS)
    write("f.csv", text)
    assert f"f.csv, {message}" in command("solve p.csv --flows f.csv -p 1", status=2).stderr
