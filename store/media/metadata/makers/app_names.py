"""The names of programs that write a date in their own way. The patterns are for names in lower case.

Most need no entry, because they write the year first and in full: WhatsApp, Signal, Viber, Threema,
KakaoTalk, Dropbox, and nearly every camera app and screenshot tool.
"""

_COPY = r"(?:[-_ ~]+\(?\d{1,3}\)?|\(\d{1,3}\)|[-_ ][^\W\d]+)*(?:\.|$)"  # Such as "-1", " (2)" or "-edited".

# Seconds since 1970, with or without thousandths. Not Snapchat-… or received_…: those numbers are no times.
UNIX_TIMES = (
    r"(?:fb_img_|fb_vid_|mmexport|wx_camera_|micromsg\.|rpreplay_final)(1\d{9})(?:\d{3})?(?!\d)",
    # A bare number may be anything, so it must lie in the years of the apps that write one.
    rf"(?:(?:img|image|vid|video|photo|pic|screenshot|signal|kakaotalk|line|picsart|faceapp)[-_ ]?)?"
    rf"(1(?:2[5-9]|[3-9]\d)\d{{7}})(?:\d{{3}})?{_COPY}",
)

# Dates that would be ambiguous in another's name.
OWN_ORDERS = (
    r"@(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>20\d\d)(?=_\d\d-\d\d-\d\d)",  # Telegram's export of a chat.
    r"^(?:screenrecording_|camscanner )(?P<month>\d\d)-(?P<day>\d\d)-(?P<year>20\d\d)(?!\d)",
    r" (?P<month>\d\d?)_(?P<day>\d\d?)_(?P<year>20\d\d)(?= \d\d?_\d\d_\d\d [ap]m)",  # Windows' Game Bar.
    r"^picsart_(?P<year>\d\d)-(?P<month>\d\d)-(?P<day>\d\d)(?=_)",
    r"^foto am (?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)(?= um )",  # Photo Booth, in German.
    r"^(?P<year>20\d\d)_(?P<month>\d\d)(?P<day>\d\d)(?=_\d{6}(?!\d))",  # Dashcams and action cameras.
    # With a counter or a model's number run into it: WeChat, Kyocera and Konica Minolta.
    r"^(?:微信图片|we(?:chat|ixin) image)_(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=\d{7,8}(?!\d))",
    r"^doc\d{6}(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=\d{6}(?!\d))",
    r"^skm(?:bt)?_[a-z\d]{3,6}(?P<year>[0-3]\d)(?P<month>\d\d)(?P<day>\d\d)(?=\d{5}(?!\d))",
)
# The day on which the album was saved, which counts only where its title names none.
SAVED_ON = r"^line_album_.*_(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=_\d{1,4}(?!\d))"

# Google's camera, OneDrive's uploads from an iPhone, and whoever says so.
IN_UTC = r"^pxl_\d{8}_\d{9}|^\d{8}_\d{9}_ios|\d[-_ ]?utc(?![a-z+]|-\d)|t[\d_.-]{6,12}z(?![a-z])"
