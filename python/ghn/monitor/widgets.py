"""The look of the monitor's controls, and two helpers for making them."""

from typing import Any

from PyQt5 import QtWidgets

from .scene import BACKGROUND, FAINT, INK, ORANGE

STYLE = f"""
* {{ background: {BACKGROUND}; color: {INK}; font-size: 9pt }}
QToolButton, QComboBox {{ background: #262b34; padding: 3px 7px }}
QToolButton {{ border: 1px solid #3a414d; border-radius: 2px }}
QToolButton:hover, QToolButton#title:hover {{ background: #3a414d }}
QToolButton:checked, #alert {{ background: {ORANGE}; color: black }}
#alert {{ padding: 1px 8px; font-weight: bold }}
QComboBox#title, QToolButton#title {{ background: {BACKGROUND}; color: {INK}; padding: 0 3px }}
QToolButton#title {{ border: none }}
#small, #readings {{ font-size: 8pt }}
#readings {{ background: rgba(20, 23, 28, 200) }}
QPlainTextEdit {{ border: none; color: {FAINT}; font: 8pt monospace }}
"""


def made(kind: Any, *arguments: Any, **properties: Any) -> Any:
    """PyQt takes properties as keywords, which its type stubs do not know."""
    return kind(*arguments, **properties)


def ask_path(title: str, name: str, kinds: str) -> str:
    """Empty if the user cancels. A name with no ending gets that of the chosen kind."""
    dialog = QtWidgets.QFileDialog(None, title, name, kinds)
    dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)

    def set_ending(kind: str) -> None:
        dialog.setDefaultSuffix(kind.rpartition("*.")[2].rstrip(")"))

    set_ending(kinds.partition(";;")[0])
    dialog.filterSelected.connect(set_ending)
    return str(dialog.selectedFiles()[0]) if dialog.exec_() else ""
