from pathlib import Path

import pytest

from matchtool import MatchtoolError
from matchtool.tasks.adjusting.jigsaw import JIGSAW_DEFAULTS, command_line, parse_command_line

SETTINGS = "radius=yes camera_angles_sigma=2"


@pytest.mark.parametrize(
    "text",
    [
        SETTINGS,
        f"cnet=/data/jigsaw {SETTINGS}",
        f"radius=yes onet=out/jigsaw {SETTINGS.split()[1]}",
        f"# jigsaw {SETTINGS}",
        f"jigsaw {SETTINGS} \\\n> log.txt",
        f"$ jigsaw {SETTINGS}",
        f"(isis) me@host:~/jigsaw$ jigsaw {SETTINGS}",
        f"[root@host jigsaw]# jigsaw {SETTINGS}",
        f"root@host:~# jigsaw {SETTINGS} # it's the second try",
        f"me@mac jigsaw % jigsaw {SETTINGS}",
        f"# Don't use jigsaw radius=no here\njigsaw {SETTINGS}\n",
        f"cd jigsaw && nohup $ISISROOT/bin/jigsaw {SETTINGS} > log.txt 2>&1 &",
        f"time jigsaw {SETTINGS} 2>errors | tee log",
        f"OMP_NUM_THREADS=2 jigsaw {SETTINGS}>log",
        "jigsaw radius=yes 2> errors camera_angles_sigma=2",
        f"jigsaw {SETTINGS}\ncam2map from=a.cub to=b.cub",
        "jigsaw fromlist=a.lis \\\n    radius=yes \\ \r\n    camera_angles_sigma=2 \\",
        "$ jigsaw fromlist=a.lis \\\n> radius=yes \\\n> camera_angles_sigma=2",
        "jigsaw fromlist=a.lis\n  radius=yes\n  camera_angles_sigma=2",
        "jigsaw radius=yes ^\n camera_angles_sigma=2",
        "jigsaw radius=yes `\n>> camera_angles_sigma=2",
        "jigsaw radius = yes camera_angles_sigma = 2",
        "jigsaw RADIUS='Y' Camera_Angles_Sig=\"2.0\" -log=a.log -verbose",
        "jigsaw radius=\u201cyes\u201d\u00a0camera_angles_sigma=2",
        f"jigsaw from='my cubes.lis' cnet=\"a;b.net\" onet=run#2.net {SETTINGS}",
        f"jigsaw from=my\\ cubes.lis {SETTINGS}",
        f'C:\\work>C:\\isis\\bin\\jigsaw.exe from=C:\\new\\a.lis cnet="D:\\my data\\a.net" {SETTINGS}',
        f"matchtool adjust from=a.lis {SETTINGS} --json",
    ],
)
def test_lines_as_they_are_pasted(text):
    assert parse_command_line(text) == ({**JIGSAW_DEFAULTS, "RADIUS": True, "CAMERA_ANGLES_SIGMA": 2}, [])


def test_what_is_not_taken_is_told():
    values, notes = parse_command_line("jigsaw update=yes outlier_rej=yes model1=none observations=no -restore=a.par")
    assert values == JIGSAW_DEFAULTS
    assert [note.split()[0] for note in notes] == ["OUTLIER_REJECTION", "UPDATE", "-RESTORE"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a jigsaw command"),
        ("hello there", "not a jigsaw command"),
        ("jigsaw cnet='a.net", "never closed"),
        ("jigsaw radios=yes", "RADIUS"),
        ("jigsaw camera=2", "could be"),
        ("jigsaw maxits=0", "at least 1"),
        ("jigsaw radius=yes radius=no", "twice"),
    ],
)
def test_bad_lines(text, cause):
    with pytest.raises(MatchtoolError, match=cause):
        parse_command_line(text)


@pytest.mark.parametrize(
    "held", ["held.lis", "my held; #1.lis", "it's.lis", "C:\\new\\held.lis", "a (1).lis", "it\u2019s"]
)
def test_a_round_trip(held):
    changes = {"CAMSOLVE": "ALL", "CKDEGREE": 3, "TWIST": False, "SIGMA0": 1e-6, "POINT_RADIUS_SIGMA": 0.1 + 0.2}
    values = {**JIGSAW_DEFAULTS, **changes, "HELDLIST": Path(held)}
    line = command_line(values | {"NETWORKRADII": True}, Path("my cubes.lis"), Path("a.net"))
    assert line.startswith("jigsaw fromlist='my cubes.lis' cnet=a.net onet=a_jig.net camsolve=all twist=no ")
    assert parse_command_line(line) == (values, [])
