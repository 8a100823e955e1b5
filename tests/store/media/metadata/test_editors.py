import pytest

from tests.support.containers import bag, xmp_packet


def regions(outer, inner, *items):
    return (
        f'<{outer} rdf:parseType="Resource"><{inner}><rdf:Bag>{"".join(items)}</rdf:Bag></{inner}></{outer}>'
    )


def mwg(*items):
    return regions("mwg-rs:Regions", "mwg-rs:RegionList", *items)


FACE = '<rdf:li><rdf:Description mwg-rs:Name="Doe, A" mwg-rs:Type="Face"/></rdf:li>'


@pytest.mark.parametrize(
    "body",
    [
        mwg(FACE, '<rdf:li mwg-rs:Name="Centre" mwg-rs:Type="Focus"/>', '<rdf:li mwg-rs:Name="Unknown"/>'),
        mwg('<rdf:li rdf:parseType="Resource"><mwg-rs:Name>Doe, A</mwg-rs:Name></rdf:li>'),
        regions("MP:RegionInfo", "MPRI:Regions", '<rdf:li MPReg:PersonDisplayName="Doe, A"/>'),
        regions(
            "acdsee-rs:Regions",
            "acdsee-rs:RegionList",
            '<rdf:li acdsee-rs:Name="Doe, A" acdsee-rs:Type="Face"/>',
            '<rdf:li acdsee-rs:Name="Doe, B" acdsee-rs:NameAssignType="denied"/>',
        ),
        bag("iptcExt:PersonInImage", "Doe, A") + mwg(FACE),
        bag(
            "iptcExt:PersonInImageWDetails",
            f"<rdf:Description>{bag('iptcExt:PersonName', 'Doe, A')}</rdf:Description>",
        ),
    ],
    ids=["attributes", "elements", "microsoft", "acdsee", "twice", "details"],
)
def test_the_names_of_faces_are_people(read, body):
    assert read(xmp_packet(body)).people == ["Doe, A"]


def test_keywords_are_people_only_in_the_branch_of_a_face(read):
    tags = bag("digiKam:TagsList", "People/Doe, A", "People/Doe, B", "People/Unknown", "Places/Lake")
    assert read(xmp_packet(tags + mwg(FACE))).people == ["Doe, A", "Doe, B"]
    assert read(xmp_packet(tags)).people == []


def test_an_editors_own_tags_are_no_keywords(read):
    flat = bag("dc:subject", "darktable", "format", "nef", "Lake", "geo:lat=1.5", "Color Label None")
    nested = bag("lr:hierarchicalSubject", "darktable|format|nef") + bag(
        "digiKam:TagsList",
        "_Digikam_Internal_Tags_/Scanned for Faces",
        "People/Unknown",
        "_Digikam_root_tag_/Sea",
    )
    assert read(xmp_packet(flat + nested)).keywords == [["Sea"], ["Lake"]]


@pytest.mark.parametrize(
    ("attributes", "rating", "favourite"),
    [
        ('xmp:Rating="4" xmpDM:pick="1"', 4, False),
        ('xmp:Rating="-1"', -1, False),
        ('xmp:Rating="4" xmpDM:pick="-1"', -1, False),
        ('digiKam:PickLabel="1"', -1, False),
        ('MicrosoftPhoto:Rating="75"', 4, False),
        ('xmp:Rating="0" fstop:favorite="1"', 0, True),
    ],
)
def test_stars_and_flags(read, attributes, rating, favourite):
    found = read(xmp_packet("", attributes))
    assert (found.rating, found.favourite) == (rating, favourite)
