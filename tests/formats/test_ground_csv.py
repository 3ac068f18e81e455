import pytest

from matchtool.base.errors import MatchtoolError
from matchtool.formats.ground_csv import read_ground_list


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "ground.csv"
    path.write_bytes(text.encode(encoding))
    return read_ground_list(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("latitude,longitude,radius\n-16.215,350.5,1560800\n", "utf-8"),
        ('Survey\r\n\r\nLat (\u00b0),Lon (\u00b0W),Radius (m)\r\n-16.215,9.5,"1,560,800"\r\n,,\r\n', "cp1252"),
        ("sep=;\nRadius_km;lat_deg;LONG\n1560,8;-16,215;-9,5\n", "utf-8-sig"),
        ("AprioriLatitude\tWest longitude\tR\n16.215\u00b0 S\t350.5E\t1.5608E+06\n", "utf-16"),
        ("lats,westlongitude,radiuskm\n-16.215,9.5,1560.8\n", "utf-8"),
        ("Positive west\nLAT,LONW,R\n-16.215,9.5,1560800\n", "utf-8"),
        ("Latitude (N/S),Longitude (E/W),r\n16.215S,9.5W,1560800\n", "utf-8"),
    ],
)
def test_a_list_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    [point] = read(tmp_path, text, encoding).points
    assert (point.latitude, point.longitude, point.radius) == pytest.approx((-16.215, 350.5, 1560800))
    assert (point.id, point.type, point.sigmas) == ("", "Constrained", [None] * 3)


def test_ids_types_and_both_kinds_of_sigma(tmp_path):
    listed = read(
        tmp_path, "Name,Type,lat,lon,sigma,Radius sigma (km),sigma_x,notes\n007,FIXED,1,2,5,2,,a\nb,,1,2,5,,3,\n"
    )
    assert [(each.id, each.type, each.radius, each.sigmas, each.in_xyz) for each in listed.points] == [
        ("007", "Fixed", None, [5, 5, 2000], False),
        ("b", "Constrained", None, [3, 5, 5], True),
    ]
    assert listed.unread == ["notes"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1,2,3\n", "no row of headings has the columns latitude, longitude"),
        ("lat,lon\n", "no points"),
        ("lat,lon\n172,-16\n", "line 2: latitude must be degrees from -90 to 90, not '172'"),
        ("lat,lon\n1,2\n3,\n", "line 3: the longitude is missing"),
        ("lat,lon\nnan(,2\n", "line 2: latitude must be"),
        ("lat,lon,radius\n1,2,-300\n", "line 2: radius must be above 0"),
        ("id,lat,lon\na,1,2\na,3,4\n", "line 3: the id 'a' is also on line 2"),
        ('id,lat,lon\n"a\nb",1,2\n', "holds a line break"),
        ("lat,lon,type\n1,2,ground\n", "line 2: type must be"),
        ("lat,lon,x_sigma\n1,2,3\n", "line 2: give all three"),
        ("lat,lon,x_sigma,lat_sigma\n1,2,3,4\n", "but not both"),
        ("Latitude (N/S),lon\n10,20\n", "line 2: the heading leaves it unclear which way the latitude runs"),
        ("lat,lon (west negative)\n10,20\n", "which way the longitude runs"),
        ("lat,lon\n-10S,20\n", "both a minus sign and a letter"),
        ("lat (ographic),lon\n1,2\n", "convert them to planetocentric"),
        ("PLANETOGRAPHICLATITUDE,lon\n1,2\n", "convert them to planetocentric"),
        ("# Positive west\nlat,lon\n1,2\n", "above the headings speaks of west longitudes"),
        ("lat,lon,system\n1,2,Planetographic\n", "line 2: this row speaks of planetographic"),
        ("lat (rad),lon (rad)\n1,2\n", "in radians"),
        ("lat,lon,sigma (px)\n1,2,1\n", "in metres, not pixels"),
        ("lat,lon,sigma (deg)\n1,2,1\n", "in metres, not degrees"),
        ("lat,lon,lat_sigma_deg\n1,2,0.1\n", "in metres, not degrees"),
        ("Latitude (planetographic),lon\n1,2\n", "convert them to planetocentric"),
    ],
)
def test_a_bad_list_is_refused_with_the_place_and_cause(tmp_path, text, said):
    with pytest.raises(MatchtoolError, match=rf"ground\.csv.*{said}"):
        read(tmp_path, text)
