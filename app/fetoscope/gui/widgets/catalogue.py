"""Every command, with its menu, keys and icon. What each does is up to whoever offers it."""

from dataclasses import dataclass
from enum import Enum, auto


class Reach(Enum):
    """Where the focus must be for a command's keys to work."""

    WINDOW = auto()
    WORKSPACE = auto()  # single letters, which the drawer's lists need for themselves
    PLOTS = auto()  # arrows and the like, which every list needs


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    keys: str = ""  # separated by spaces
    icon: str = ""
    short: str = ""  # on a button
    reach: Reach = Reach.WINDOW
    checkable: bool = False


@dataclass(frozen=True)
class Menu:
    title: str
    entries: tuple["Command | Menu | None", ...]  # None is a separator


def _key(name: str, text: str, keys: str, icon: str = "", short: str = "") -> Command:
    return Command(name, text, keys, icon, short, Reach.WORKSPACE)


def _arrow(name: str, text: str, keys: str, icon: str = "") -> Command:
    return Command(name, text, keys, icon, reach=Reach.PLOTS)


def _tick(name: str, text: str, keys: str = "", icon: str = "", short: str = "") -> Command:
    reach = Reach.WORKSPACE if len(keys) == 1 else Reach.WINDOW
    return Command(name, text, keys, icon, short, reach, checkable=True)


RECENT = Menu("Open &recent", ())
_FILE = (
    Command("open", "&Open…", "Ctrl+O", "folder-open-outline"),
    RECENT,
    Command("demo", "Open the &demo", "Ctrl+D"),
    Command("import", "&Import settings…", "Ctrl+Shift+O"),
    Command("close", "&Close", "Ctrl+W"),
    None,
    Command("save", "&Save now", "Ctrl+S", "content-save-outline"),
    Command("copy", "Save a cop&y…", "Ctrl+Shift+S"),
    None,
    Command("report", "Re&port…", "Ctrl+P", "file-document-outline", "Report"),
    Command("export", "&Export signals and beats…", "Ctrl+E", "export"),
    Command("export labels", "Export &labels…", "Ctrl+Shift+E", "export"),
    Command("import labels", "Import l&abels…", "Ctrl+Shift+I", "import"),
    Command("export table", "Export the &table…", "Ctrl+Shift+T", "table-arrow-right"),
    Command("save plot", "Save the plot as PN&G, SVG or CSV…", "Ctrl+Shift+P", "image-outline"),
    Command("compress", "Co&mpress the recording…", "Ctrl+M"),
    None,
    Command("quit", "&Quit", "Ctrl+Q"),
)
_BEATS = (
    _tick("fetal", "Edit &fetal beats", "F", short="Fetal"),
    _tick("maternal", "Edit &maternal beats", "M", short="Maternal"),
    None,
    _key("add", "&Add a beat at the cursor", "A Ins"),
    Command("delete", "&Delete the beat", "Del Backspace", short="Delete", reach=Reach.PLOTS),
    _arrow("earlier", "Move the beat &earlier", "Alt+Left"),
    _arrow("later", "Move the beat la&ter", "Alt+Right"),
    _key("label", "&Label the beat…", "L"),
)
_STRETCH = (
    _key("from", "&Start a stretch at the cursor", "["),
    _key("to", "E&nd the stretch at the cursor", "]"),
    _key("unchoose", "Choose n&othing", "Esc"),
    None,
    _key("unreadable", "Mark the stretch unreada&ble", "U"),
    _key("readable", "Mark readable a&gain", "Shift+U"),
    _key("contraction", "Mark or unmark a &contraction", "T"),
    _key("strip", "Add to the re&port, or take out", "R"),
    _key("reassign", "Say &whose it is…", "W", "account-question-outline", "Whose is it?"),
)
_FINDING = (
    _key("confirm", "&Confirm the finding", "K", "check", "Confirm"),
    _key("reject", "&Reject the finding", "X", "close", "Reject"),
    _key("reopen", "Take &back the verdict", "Shift+K", "restore"),
    _key("change", "R&etype, resize or comment…", "E", "pencil-outline", "Edit"),
    _key("resize", "Resize the finding to the &stretch", "Shift+E"),
    _key("add finding", "&Add a missed finding…", "I", "plus", "Add"),
)
_ANSWERS = (
    _key("answer normal", "Normal", "N"),
    _key("answer abnormal", "Abnormal", "A"),
    _key("answer noise", "Noise, or not a beat", "X", short="Noise"),
    _key("answer skip", "Skip", "S"),
    _key("answer back", "Take back", "Z"),
    None,
    _key("answer atrial ectopic", "Atrial ectopic", "1"),
    _key("answer ventricular ectopic", "Ventricular ectopic", "2"),
    _key("answer tachycardia", "Tachycardia", "3"),
    _key("answer block", "Block", "4"),
    None,
    _key("unlabel", "Withdraw your label", "U", short="No label"),
    _key("choose all", "Choose all beats of the gallery", "Ctrl+A"),
)
_EDIT = (
    Command("undo", "&Undo", "Ctrl+Z", "undo"),
    Command("redo", "&Redo", "Ctrl+Shift+Z Ctrl+Y", "redo"),
    None,
    Menu("&Beat", _BEATS),
    Menu("&Stretch", _STRETCH),
    Menu("&Finding", _FINDING),
    Menu("L&abel, in Rhythm and Annotate", _ANSWERS),
    None,
    Command("details", "&Patient's details…", "Ctrl+I", "account-edit-outline"),
    Command("audit", "Audit tra&il…", "Ctrl+H", "history"),
    Command("user", "&Your name…", "Ctrl+U", "account-outline"),
)
_ECG = (
    _tick("25 mm/s", "&25 mm/s", "2"),
    _tick("50 mm/s", "&50 mm/s", "5"),
    None,
    _key("zoom in", "Zoom &in", "+ =", "magnify-plus-outline"),
    _key("zoom out", "Zoom &out", "-", "magnify-minus-outline"),
    _arrow("more gain", "&More gain", "Up", "arrow-expand-vertical"),
    _arrow("less gain", "&Less gain", "Down", "arrow-collapse-vertical"),
    _key("fit", "&Fit the gain", "0", "fit-to-screen-outline"),
    _key("filter", "Next &display filter", "D"),
    _tick("calipers", "&Calipers", "C", "ruler"),
    None,
    _tick("LEADS", "MECG over &each lead", "Ctrl+1"),
    _tick("STACKED", "All &stacked", "Ctrl+2"),
    _tick("OVERLAID", "All o&verlaid", "Ctrl+3"),
    _tick("points", "&PPG points and derivatives", "Ctrl+G"),
)
_CTG = (
    _tick("1 cm/min", "&1 cm/min", "1"),
    _tick("3 cm/min", "&3 cm/min", "3"),
    _tick("whole", "The &whole recording", "9", short="All"),
    None,
    Command("ctg in", "Zoom the CTG &in", "Ctrl++ Ctrl+="),
    Command("ctg out", "Zoom the CTG &out", "Ctrl+-"),
    _tick("sinus", "&Sinus beats only", "S", short="Sinus"),
    _tick("pressure", "&Blood pressure from the PPG (experimental)", "Ctrl+B"),
)
WORKSPACES = (
    _tick("show review", "&Review", "Alt+1", "heart-pulse"),
    _tick("show rhythm", "R&hythm", "Alt+2", "chart-scatter-plot"),
    _tick("show shape", "&Beat and 3D", "Alt+3", "rotate-3d"),
    _tick("show annotate", "&Annotate", "Alt+4", "tag-outline"),
    _tick("show labour", "&Labour", "Alt+5", "human-pregnant"),
    _tick("show compare", "&Compare", "Alt+6", "compare-horizontal"),
)
_VIEW = (
    *WORKSPACES,
    None,
    Menu("&ECG", _ECG),
    Menu("CT&G", _CTG),
    _tick("gallery", "Galler&y of beats", "G", short="Gallery"),
    _tick("disclosure", "Full disclo&sure", "F", short="Full disclosure"),
    Command("twin", "The other t&win", "B", reach=Reach.WORKSPACE),
    None,
    _tick("drawer", "Leads and &method", "F9", "tune-variant"),
    _tick("side", "&Findings", "F10", "dock-right"),
    _tick("dark", "&Dark theme", "Ctrl+T", "theme-light-dark"),
)
_GO = (
    Command("go to", "To a t&ime", "G", reach=Reach.WORKSPACE),
    _key("next finding", "&Next finding", "N", "chevron-down"),
    _key("previous finding", "&Previous finding", "P", "chevron-up"),
    None,
    _arrow("next beat", "Next beat", "Right"),
    _arrow("previous beat", "Previous beat", "Left"),
    _arrow("cursor right", "Cursor right", "Shift+Right"),
    _arrow("cursor left", "Cursor left", "Shift+Left"),
    _key("next page", "Next page", "PgDown"),
    _key("previous page", "Previous page", "PgUp"),
    _key("next ctg page", "Next page of the CTG", "Shift+PgDown", "chevron-right"),
    _key("previous ctg page", "Previous page of the CTG", "Shift+PgUp", "chevron-left"),
    _key("next sheet", "Next page of beats", "PgDown", "chevron-right"),
    _key("previous sheet", "Previous page of beats", "PgUp", "chevron-left"),
    _key("next group", "Next &group of beats", "Space"),
    _key("previous group", "Previous group of beats", "Shift+Space"),
    _arrow("start", "&Start", "Home"),
    _arrow("end", "&End", "End"),
    None,
    Command("focus", "The &traces", "F6"),
)
_ANALYSIS = (
    Command("method", "Choose the &method", "F4"),
    Command("run", "&Run the method", "F5 Ctrl+R", "play", "Run"),
    Command("cancel", "&Cancel", "Ctrl+.", "close-circle-outline"),
    None,
    Command("as command", "Copy the run as a command &line", "Ctrl+Shift+C", "console", "Command"),
    Command("as python", "Copy the run as &Python", "Ctrl+Shift+Y", "language-python", "Python"),
    None,
    Command("classify", "Classify the &beats with the base model", "Ctrl+K"),
    Command("denoise", "&Denoise a channel…", "Ctrl+N"),
    Command("folder", "&Annotate a folder…", "Ctrl+Shift+A"),
    Command("agreement", "A&greement between annotators…", "Ctrl+Shift+G", "", "Agreement…"),
)
_HELP = (
    Command("keys", "&Keys and mouse", "F1", "keyboard-outline"),
    Command("about", "&About Fetoscope"),
)
MENUS = (
    Menu("&File", _FILE),
    Menu("&Edit", _EDIT),
    Menu("&View", _VIEW),
    Menu("&Go", _GO),
    Menu("&Analysis", _ANALYSIS),
    Menu("&Help", _HELP),
)
