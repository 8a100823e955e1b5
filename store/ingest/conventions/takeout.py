"""Google Takeout's folders and names. Most of their words are in the language of the account.

    Takeout/Google Photos/Photos from 2015/a.jpg, a-edited.jpg, a.jpg.supplemental-metadata.json
    Takeout/Google Photos/Photos from 2015/a(1).jpg, a-edited(1).jpg, a.jpg.supplemental-metadata(1).json
    Takeout/Google Photos/Lake/metadata.json, and a copy of each picture of the album

An export is cut into parts anywhere, also between a picture and its JSON.
"""

import functools
import re

from store.base.names import fold, legal_name, split_extension


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(each.strip()) for each in text.split(","))


_EDIT_MARKS = _words(
    """edited, effects, smile, mix, bearbeitet, modifié, modifiée, modifie, ha editado, editado, editada, editat,
    modificato, modificata, bewerkt, edytowane, redigerad, redigerat, redigeret, redigert, muokattu, upraveno,
    upravené, szerkesztett, szerkesztve, uređeno, urejeno, düzenlendi, düzenlenmiş, diedit, đã chỉnh sửa,
    измененный, изменено, отредактировано, змінено, відредаговано, редактирано, επεξεργασμένο, ערוך, معدلة,
    تم التعديل, संपादित, แก้ไข, แก้ไขแล้ว, 編集済み, 编辑, 已编辑, 已修改, 已編輯, 편집, 편집됨, 수정됨"""
)
_TRASH = _words(
    """trash, bin, papierkorb, corbeille, papelera, paperera, cestino, prullenbak, lixeira, lixo, reciclagem, kosz,
    koš, kôš, kuka, papperskorg, papperskorgen, papirkurv, papirkurven, roskakori, coș de gunoi, çöp kutusu,
    sampah, thùng rác, корзина, кошик, кошче, κάδος, אשפה, المهملات, ถังขยะ, ゴミ箱, 回收站, 垃圾桶, 휴지통"""
)
_LOCKED = _words(
    """locked folder, gesperrter ordner, dossier verrouillé, carpeta bloqueada, carpeta privada, cartella bloccata,
    cartella protetta, vergrendelde map, pasta bloqueada, pasta trancada, folder zablokowany, zablokowany folder,
    uzamčená složka, zamknutá složka, låst mapp, låst mappe, lukittu kansio, zárolt mappa, kilitli klasör,
    личная папка, заблокированная папка, заблокована папка, ロックされたフォルダ,
    已锁定的文件夹, 已上鎖的資料夾, 잠긴 폴더"""
)
_YEAR_FOLDERS = _words(
    """photos from #, fotos von #, fotos aus #, photos de #, fotos de #, fotos del #, foto da #, foto del #,
    foto dal #, foto's uit #, foto's van #, foto_s uit #, foto_s van #, zdjęcia z #, zdjęcia z # r, foton från #,
    billeder fra #, bilder fra #, kuvat vuodelta #, fotky z roku #, fotky z #, fotografii din #, fotók (#),
    # yılına ait fotoğraflar, foto dari #, ảnh từ năm #, фото # г, фотографии за #, фото за #, φωτογραφίες από #,
    รูปภาพจาก #, # 年の写真, #年の写真, # 年的照片, #年的照片, # 年的相片, #년의 사진, #년 사진"""
)
_PHOTOS = "photos|fotos?|foto.s|fotky|fotók|fotoğraflar|zdjęcia|kuvat|фото|フォト|相簿|相册|포토"
_ROOTS = (
    re.compile(r"(?:.*/)?takeout(?:[-_ (]+\d[^/]*)?/(.+)", re.DOTALL),
    re.compile(rf"(?:.*/)?((?:google[_\s]?(?:{_PHOTOS})|(?:{_PHOTOS})[_\s]google)/.+)"),
)
_EXPORT_DAY = re.compile(r"takeout-(\d{8})t\d{6}z", re.IGNORECASE)
_DAY_FOLDER = re.compile(r"\d{4}-\d\d-\d\d(?:-\d\d| - \d{4}-\d\d-\d\d)?(?: #\d+)?")
_COUNTER = re.compile(r"(.+?)(\([0-9]+\))")
_MARK = ".supplemental-metadata"
_NAME_LENGTH = 51  # Names are cut to this many characters, extension included.
_SHORTEST_CUT = 40  # In bytes. The limit has varied.


@functools.lru_cache(4096)
def place_of(folder: str) -> str | None:
    """The path below Takeout/, which is the same in every part. None for any other folder."""
    found = next(filter(None, (root.fullmatch(fold(folder)) for root in _ROOTS)), None)
    return found and found[1]


def are_different_exports(path: str, other: str) -> bool:
    days = [_EXPORT_DAY.findall(each)[-1:] for each in (path, other)]
    return all(days) and days[0] != days[1]


def is_trash(folder: str) -> bool:
    return _name_of(folder) in _TRASH


def is_locked(folder: str) -> bool:
    return _name_of(folder) in _LOCKED


def is_year_folder(title: str) -> bool:
    """Some exports describe these as if they were albums. Until 2020 there was one for each day."""
    name = " ".join(re.sub(r"[0-9]{4}", "#", fold(title)).split()).rstrip("._")
    return name in _YEAR_FOLDERS or _DAY_FOLDER.fullmatch(title) is not None


def split_counter(stem: str) -> tuple[str, str]:
    counted = _COUNTER.fullmatch(stem) if stem.endswith(")") else None
    return (counted[1], counted[2]) if counted else (stem, "")


def original_of(stem: str) -> tuple[str, str] | None:
    """The stem of the original and the mark, if this folded stem is that of an edit."""
    original, _, mark = stem.rpartition("-")
    is_cut = len(stem) >= _NAME_LENGTH - len(".jpeg") and any(each.startswith(mark) for each in _EDIT_MARKS)
    return (original, mark or "-") if original and (is_cut or mark in _EDIT_MARKS) else None


def described_name(base: str) -> tuple[str, str]:
    """("a.jpg", "(1)") for a.jpg(1).json and a.jpg.supplemental-me(1).json, which describe a(1).jpg."""
    base, counter = split_counter(base)
    head, dot, rest = base.rpartition(".")
    if head and (_MARK.startswith((dot + rest).lower()) or rest == "metadata"):
        base = head
    return (base, counter) if counter else split_counter(base)


def uncut_stems(base: str, title: str) -> list[str]:
    """The stems that the picture may have, where the name of its JSON is cut short within its stem."""
    base, title = split_counter(base)[0], legal_name(title)
    if len(base.encode()) < _SHORTEST_CUT or not _plain(title).startswith(_plain(base)):
        return []
    rest = title[len(base) :]
    names = map(split_extension, (base + rest, base + re.sub(r"[&'%;]", "_", rest)))
    lengths = (_NAME_LENGTH - len(split_extension(title)[1]), len(base) + 1, None)
    return [stem[:length] for stem, _ in names for length in lengths]


def _plain(name: str) -> str:
    """A title keeps the signs that became _ in the name."""
    return re.sub(r"\W", "_", fold(name))


def _name_of(folder: str) -> str | None:
    place = place_of(folder) or ""
    return place.rpartition("/")[2] if place.count("/") == 1 else None
