"""A user's hands on the monitor's widgets."""

from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtTest import QTest

LEFT, RIGHT = QtCore.Qt.LeftButton, QtCore.Qt.RightButton


def click(button):
    QTest.mouseClick(button, LEFT)
    QtWidgets.QApplication.processEvents()


def pick(box, start):
    """Chooses an entry of a list with the arrow keys."""
    index = box.findText(start, QtCore.Qt.MatchStartsWith)
    assert index >= 0, f"no entry begins with {start}"
    while (present := box.currentIndex()) != index:
        QTest.keyClick(box, QtCore.Qt.Key_Down if present < index else QtCore.Qt.Key_Up)
    QtWidgets.QApplication.processEvents()


def click_and_name(button, path):
    """Types a name into the file dialog that the button opens."""

    def answer():
        dialog = QtWidgets.QApplication.activeModalWidget()
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    QtCore.QTimer.singleShot(0, answer)
    click(button)


def pane(window, name):
    """The one that shows that view; the first is switched to it if none does."""
    panes = window.board.panes
    if name not in [one.name for one in panes]:
        panes[0].chooser.setCurrentIndex(panes[0].chooser.findData(name))
    return next(one for one in panes if one.name == name)


def drawn(window, view, curve):
    """The x and y that a curve's item holds."""
    return pane(window, view).plot.items_by_name[curve].getData()


def point(plot, x):
    middle = plot.box.viewRect().center().y()
    return plot.mapFromScene(plot.box.mapViewToScene(QtCore.QPointF(x, middle)))


def hover(plot, x):
    nothing = QtCore.Qt.NoButton, QtCore.Qt.NoButton, QtCore.Qt.NoModifier
    place = point(plot, x)
    event = QtGui.QMouseEvent(
        QtCore.QEvent.MouseMove, place, plot.viewport().mapToGlobal(place), *nothing
    )
    QtWidgets.QApplication.sendEvent(plot.viewport(), event)


def scroll(plot, x):
    place, turn = point(plot, x), QtCore.QPoint(0, 600)
    rest = QtCore.Qt.NoButton, QtCore.Qt.NoModifier, QtCore.Qt.NoScrollPhase, False
    event = QtGui.QWheelEvent(place, plot.viewport().mapToGlobal(place), turn, turn, *rest)
    QtWidgets.QApplication.sendEvent(plot.viewport(), event)
