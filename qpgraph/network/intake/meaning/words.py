"""The words for states and directions, in English and the other languages of common inventories.

A word that means one thing in one trade and the opposite in another, such as `dark`, is left out.
"""

import re
import unicodedata


def folded(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def vocabulary(*lines: str) -> frozenset[str]:
    """The words of these lines, `folded`."""
    return frozenset(folded(word) for line in lines for word in line.split())


SURELY_UP = vocabulary(
    "up active enabled online live operational operating inservice inoperation activated commissioned",
    "aktiv aktiviert inbetrieb",
    "actif activé enservice opérationnel",
    "activo activa enservicio operativo operativa habilitado",
    "ativo ativa emserviço emoperação operacional attivo attiva inservizio",
    "actief indienst inbedrijf idrift aktywny aktywna aktivní aktif käytössä",
    "активен активный активна включен работает 正常 启用 在用 在线 稼働 稼働中 有効 운영중",
)
"""These speak of a state under any header."""
UP = SURELY_UP | vocabulary(
    "open inuse production inproduction connected running working available usable ok good healthy lit",
    "existing current installed provisioned built alive reachable passable established noshutdown undrained",
    "offen ouvert abierto aberto aperto",
)
DOWN = vocabulary(
    "down dn inactive disabled closed offline outofservice oos outoforder failed failure fault faulty broken",
    "cut dead outage blocked shut shutdown admindown administrativelydown errdisabled lowerlayerdown",
    "notconnect notpresent disconnected unavailable unusable unreachable impassable unlit suspended drained",
    "maintenance inmaintenance undermaintenance planned planning future proposed projected ordered onorder",
    "pending provisioning construction underconstruction deprovisioning deprovisioned decommissioning",
    "decommissioned decom retired removed deleted cancelled canceled terminated ceased abandoned disused",
    "deactivated expired",
    "inaktiv deaktiviert geplant inplanung imbau gesperrt ausserbetrieb stillgelegt defekt gestört störung",
    "ausgefallen wartung abgeschaltet",
    "inactif désactivé horsservice fermé enpanne coupé planifié prévu enprojet enmaintenance",
    "inactivo inactiva cerrado fueradeservicio caído caída deshabilitado desactivado averiado planificado",
    "mantenimiento enmantenimiento inativo inativa desativado foradeserviço planejado manutenção fechado",
    "inattivo inattiva disattivato fuoriservizio guasto chiuso pianificato manutenzione",
    "inactief buitendienst buitenbedrijf storing gepland urdrift nieaktywny nieaktywna awaria neaktivní",
    "неактивен неактивный неактивна отключен выключен авария неработает",
    "故障 停用 中断 离线 停止 停止中 障害 無効",
)
STATE_NOUNS = vocabulary(
    "status state lifecycle updown statut état estado stato zustand situação toestand статус состояние",
    "状态 状態 ステータス 상태",
)

SURELY_BOTH = vocabulary(
    "duplex fullduplex twoway 2way bidirectional bidir undirected bothways bothdirections",
    "bidirektional beiderichtungen ungerichtet doublesens bidirectionnel doblesentido bidireccional",
    "mãodupla bidirecional doppiosenso bidirezionale 双向 双方向 двусторонний",
)
SURELY_FORWARD = vocabulary(
    "simplex oneway 1way unidirectional directed",
    "unidirektional einbahn einbahnstrasse gerichtet sensunique unidirectionnel sentidoúnico unidireccional",
    "mãoúnica unidirecional sensounico unidirezionale 单向 片方向 односторонний",
)
BOTH = SURELY_BOTH | vocabulary("both full mutual bi aba beide beidseitig lesdeux ambos entrambi")
FORWARD = SURELY_FORWARD | vocabulary(
    "forward forwards fwd uni ab atob az atoz ft fromto indirection hin vorwärts sensdirect"
)
BACKWARD = vocabulary(
    "backward backwards bwd reverse reversed rev ba btoa za ztoa tf tofrom inoppositedirection",
    "rückwärts sensinverse",
)
DIRECTION_NOUNS = vocabulary(
    "direction directions dir directionality directional richtung richting sens senso sentido dirección",
    "direção direzione kierunek направление 方向",
)
