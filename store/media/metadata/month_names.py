"""The months as people write them in names: English with its short forms, and other languages in full."""

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mars april maj juni juli augusti september oktober november december",
)
_NUMBERS = {"sept": 9} | {
    name: number for language in _LANGUAGES for number, name in enumerate(language.split(), 1)
}
MONTH_NAME = "|".join(sorted(_NUMBERS, key=len, reverse=True))  # A pattern, for text in lower case and NFC.


def month_number(written: str) -> int:
    """Of digits, or of a match of MONTH_NAME."""
    return _NUMBERS.get(written) or int(written)
