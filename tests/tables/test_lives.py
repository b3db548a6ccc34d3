import pytest

from fereliab.errors import InputError
from fereliab.tables.lives import HOURS, read_lives


@pytest.mark.parametrize(
    "text",
    [
        "cycles,runout\n5000,0\n1e7,1",
        "Cycles to failure (Nf);Run-out?\n5000;no\n10.000.000;YES",
        "N,is_runout\n5000,False\n1e7,True",
        "life,Runout (1=yes)\n5000,\n1e7,1",
        "cycles,censored\n5000,0\n1e7,1",
        "cycles,fracture\n5000,True\n1e7,False",
        "cycles,failed\n5000,x\n1e7,",
        "cycles,status\n5000,Failure\n1e7,Run-out",
        "cycles,remark\n5000,at the notch\n1e7,run out",
        "cycles,note,note,\n5000,a,b,\n1e7,c,d,runout",
        "stress,cycles\n400,5000\n300,>1e7",
        "stress;cycles\n400;5 000\n300;> 10 000 000",
        "stress cycles\n400 5000\n300 > 10000000",
        "stress,2Nf\n400,10000\n300,≥2e7",
        "stress,life (reversals)\n400,10000\n300,>2e7",
        "stress,2N (reversals)\n400,10000\n300,>2e7",
    ],
)
def test_run_outs_however_they_are_marked(table, text):
    lives, run_out = read_lives(table(text))
    assert (lives.tolist(), run_out.tolist()) == ([5000, 1e7], [False, True])


def test_rupture_times_are_in_hours(table):
    assert read_lives(table("Rupture time (min)\n90"), HOURS, "time")[0] == pytest.approx([1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cycles,status\n5000,1\n1e7,0", "row 2, column 'status'.*may or may not"),
        ("cycles,note\n5000,\n1e7,retested after run-out", "row 3, column 'note'"),
        ("cycles,failed\n5000,1\n6000,\n1e7,0", "row 3, column 'failed'"),
        ("stress,cycles\n400,5000\n300,-1", "row 3.*above zero"),
        ("stress,cycles\n400,5000\n300,<100", "row 3.*not a number"),
        ("stress,cycles\n400,5000\n300,>", "row 3.*not a finite number"),
    ],
)
def test_what_is_unclear_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_lives(table(text))
