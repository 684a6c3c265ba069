"""What headings mean. A heading that the reader does not know usually needs one more word here."""

import re
from collections.abc import Iterable

from ..core.text import Words, words

# Thai, Japanese, Chinese and Korean headings have no spaces between their words.
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7a3]")


def listing(names: Iterable[str], most: int = 20) -> str:
    quoted = [repr(name[:80]) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def best_matches(wanted: str, names: Iterable[str]) -> list[str]:
    """The names that equal `wanted`; failing that, those that do but for a unit, or that hold its words."""
    names, loose = list(names), words(wanted)
    tests = (
        lambda name: name == wanted.strip(),
        lambda name: words(name) == loose,
        lambda name: words(re.split(r"[(\[]", name)[0]) == loose,
        lambda name: f" {loose} " in f" {words(name)} ",
        lambda name: _UNSPACED.search(loose) and loose in words(name),
    )
    return next(filter(None, ([n for n in names if test(n)] for test in tests[: None if loose else 1])), [])


# Time
START = Words(
    "*start* begin* *beginning from hb von ab anfang debut inicio desde inizio van vanaf fra fran od alku*"
)
END = Words(
    "end ends *ending *endtime* *intervalend enddate he to till until bis ende fin hasta fine tot til slut*"
)
DATE = Words("date* *date day dt datum data fecha dia jour tag *dato dag tarih doba den paiva* *日")
TIME = Words("*time* *stamp* ts epoch unix* millis* utc gmt *zeit* tid* tijd* aika czas cas mtu 時刻")
HOUR = Words("hour* *hour hr he hb h stunde* heure* hora* ora ore uur timme tunti godz* hodina saat")
PERIOD = Words("*period* *interval* sp tp block slot quarter* qh viertelstunde isp ptu mtu 時刻コード")
HALF_HOUR = Words("settlement_period trading_period half_hour* 時刻コード")
YEAR = Words("year yr yyyy jahr annee ano anno jaar rok")
MONTH = Words("month monat mois mes mese maand")
DAY = Words("day tag jour dia giorno dag")
MINUTE = Words("minute minutes minuto min")
LENGTH = Words("duration length resolution dauer")
REPEATED = Words("dst* repeat* summer_time sommerzeit")
ZONE = Words("time_zone tz zeitzone utc_offset offset")
BOOKKEEPING = Words(
    "creat* publi* updat* issued modified generated exported downloaded retrieved printed last_changed "
    "run_time run_datetime as_of emision erstellt stand"
)
DELIVERY = Words("deliver* liefer* operating opr flow")
TRADING = Words("trade trading auction* auktion* handel* bid order")
ENDING_TITLE = Words(
    "hours?_ending intervals?_ending periods?_ending end_of_(?:the_)?(?:interval|hour|period)"
)

# Values
PRICE = Words(
    "*price* *preis* prix precio* prezz* preco* *prijs* *pris *priser *hinta cena ceny fiyat* tarif* "
    "unit_rate lmp lbmp spp rrp hoep mcp smp pun ptf rce pml pvpc usep *プライス* *価格*"
)
MARKET = Words("spot day_ahead hour_ahead real_time intraday da rt dam rtm")
OTHER_GOODS = Words("exchange_rate exr fx gas oil coal eua")
INTENSITY = Words("*intensi* carbon *co2* emission* moer")
VALUE = Words("value* wert valor valeur mw")
TOTAL = Words("total* gesamt* totaal all_in")
ENERGY_PART = Words("energy energia energie")
COMPONENT = Words(
    "congest* cong loss* component* componente mcc mlc mce mcl mec mghg ghg ec cc adder* "
    "tax taxes fee fees levy levies surcharge* markup (?:grid|network)_(?:tarif|charge|cost)* "
    "netz* steuer* abgabe* vat mwst"
)
WITH_OR_WITHOUT = Words("inc incl* inkl* with exc excl* exkl* ex without ohne before after")
QUANTITY = Words(
    "*volum* *demand* load consumption usage *verbrauch* generation power quantity menge mw mwh kw kwh "
    "gw gwh temp* cost costs kosten amount *量*"
)
LABEL = Words(
    "id ids *id_xml ptid geoid code key index unnamed row no nr nbr number version* pos group seq* runno "
    "flag voltage week* type status"
)
NODE = Words(
    "node* *node pnode* settlement_point settlement_location location* area* *area region* zone zona hub "
    "country geoname bzn ptid point_of_connection map_code gebiet"
)
NAME = Words("name")
UNIT = Words("units? uom currency einheit wahrung valuta moneda devise")
CURRENT = Words("is_current current latest is_latest")
SUMMARY = Words(
    "total* sum* average avg mean median min* max* base* peak* off_peak* gesamt* mittel* durchschnitt* "
    "moyenne media promedio gemiddeld* count rows records"
)
CELL_TYPE = Words("h i he date string number text integer float datetime yyyy mm dd hh ss utc local")

MISSING = frozenset(
    ("", "-", "--", "---", "–", "—", ".", "..", "?", "n/a", "n/e", "na", "n.a.", "nan", "nat", "null", "none")
) | {"#n/a", "#nv", "<na>", "missing", "n/d", "nd", "k.a."}
YES = frozenset(("true", "t", "yes", "y", "1", "wahr", "ja", "vrai"))
NO = frozenset(("false", "f", "no", "n", "0", "falsch", "nein", "faux"))
