"""The field's words in other languages, so that everything which reads a label need know only the English."""

import re
import unicodedata
from functools import lru_cache

# Spanish, Portuguese, French, Italian, German, Dutch and Indonesian, without accents. A longer phrase comes first.
_WORDS = {
    "qalys": "avacs?|avaqs?|anos de vida ajustados[a-z ]*|annees de vie ajustees[a-z ]*",
    "dalys": "avads?|evcis?",
    "life years": "anos de vida|annees de vie|anni di vita|lebensjahren?|levensjaren|avgs?",
    "icer": "rcei|rcui|rdcr|iker|ikev",
    "relative risk": "r(?:iesg|isc|ischi)o relativo|risque relatif|relatives risiko",
    "probability": "probabili(?:dad(?:es?)?|tes?|tas?)|[a-z]*wahrscheinlichkeit(?:en)?",
    "risk": "riesgos?|riscos?|risques?|rischio|risiko|risico",
    "annual": "anua(?:l|les|is)|annuel(?:le)?s?|annual[ei]|jahrlich[a-z]*|jaarlijkse?|tahunan",
    "monthly": "mensual(?:es)?|mensa(?:l|is)|mensuel(?:le)?s?|mensil[ei]|monatlich[a-z]*|maandelijkse?|bulanan",
    "cycle length": "dura(?:cion del|cao do|ta del) ciclo|duree d(?:u|un) cycle|zyklus(?:lange|dauer)|cyclusduur",
    "cycle": "ciclos?|zyklus|zyklen|cyclus|siklus",
    "year": "anos?|anios?|annees?|ans|anno|anni|jahren?|jahr|jaar|jaren|tahun",
    "month": "mes|meses|mois|mese|mesi|monate?|maand(?:en)?|bulan",
    "week": "semanas?|semaines?|settiman[ae]|wochen?|weken|minggu",
    "day": "dias?|jours?|giorn[oi]|tage|dagen|hari",
    "age": "edad|idade|leeftijd|usia|umur|^alter$|^eta$",
    "time": "tiempo|tempo|temps|zeit|tijd|waktu",
    "discount": "descuento|descont[a-z]+|actualis[a-z]+|sconto|diskon[a-z]*|disk|abzins[a-z]*",
    "cost": "cost[eo]s?|costi|couts?|[a-z]*kosten|custos?|biaya|gastos?",
    "utility": "utilidad(?:es?)?|utilite|utilita|nutzwerte?|utiliteit",
    "dead": "muert[aeo]s?|mort[aeio]?s?|obitos?|fallecid[ao]s?|deces|decedes?|^tote?$|tod|verstorben|dood|meninggal",
}
# Chinese, Japanese, Korean and Thai, which need not part their words.
_SIGNS = {
    "qalys": "质量调整生命年|質調整生存年|질보정수명|ปีสุขภาวะ",
    "probability": "概率|確率|확률|ความน่าจะเป็น",
    "incremental": "增量|増分|점증",
    "life years": "生命年|生存年|ปีชีวิต",
    "cycle length": "周期长度|循环周期",
    "cycle": "周期|サイクル|주기|รอบ",
    "age": "年龄|年齢|나이|연령|อายุ",
    "time": "时间|時間",
    "discount": "贴现率?|折现率?|割引率?|할인율?|ปรับลด",
    "cost": "成本|费用|費用|비용|ต้นทุน",
    "utility": "效用值?|効用値?|효용|อรรถประโยชน์",
    "dead": "死亡|사망|เสียชีวิต|ตาย",
    "year": "年|년|ปี",
    "month": "月|개월|เดือน",
    "week": "周|週|สัปดาห์",
}
_MEANINGS = [*_WORDS, *_SIGNS]
_FOREIGN = re.compile(
    "|".join(
        [*(rf"((?<![a-z])(?:{words})(?![a-z]))" for words in _WORDS.values()), *map("({})".format, _SIGNS.values())]
    )
)
_ACCENTS = re.compile("[\u0300-\u036f]")


@lru_cache(maxsize=20_000)
def in_english(text: str) -> str:
    """In lower case, without accents, and with the words of a name such as `rngDiscountRate` apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    plain = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", spaced)))
    return _FOREIGN.sub(lambda match: f" {_MEANINGS[(match.lastindex or 1) - 1]} ", plain).strip()


def names_the_dead(label: str) -> bool:
    return bool(re.search(r"(?<![a-z])(dead|deaths?|died|deceased)(?![a-z])", in_english(label)))
