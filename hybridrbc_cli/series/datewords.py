"""The words for dates and their parts, in English and the main European languages."""

from __future__ import annotations

YEAR_NAMES = frozenset({
    "year", "years", "yr", "jahr", "année", "annee", "año", "anno", "ano", "jaar", "år",
})  # fmt: skip
QUARTER_NAMES = frozenset({"quarter", "qtr", "quartal", "trimestre", "kvartal", "kwartaal"})
PART_NAMES = QUARTER_NAMES | {"month", "monat", "mois", "mese", "maand"}
DATE_NAMES = YEAR_NAMES | PART_NAMES | {
    "date", "dates", "time", "period", "observationdate", "timeperiod", "sasdate", "refdate",
    "datum", "fecha", "periodo", "período", "periode", "période", "perioden", "zeit", "zeitraum",
}  # fmt: skip

QUARTER_WORDS = (*QUARTER_NAMES, "q", "t", "k", "kv", "kw", "trim", "vj", "vierteljahr")

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
# From 1, by name or abbreviation. The French "jui" could be June or July.
MONTH_NUMBERS = {
    name[:letters]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for letters in (3, 4, 5, len(name))
    if name[:letters] != "jui"
}
