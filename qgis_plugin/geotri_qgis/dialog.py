"""Processing's own dialog, with the methods under their titles.

A list's entries are also what models and scripts store, so only the widgets' texts may change.
"""

from typing import Any

from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox

from geotri.options.dialogs import method_title


def titled_dialog(algorithm: Any, parent: Any) -> Any:
    """Return the dialog, or None to have QGIS make it, with the stored names."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # it is no part of QGIS's stable interface
        return None
    dialog = AlgorithmDialog(algorithm.create(), False, parent)
    widget = dialog.mainWidget().wrappers["METHOD"].wrappedWidget()
    if isinstance(widget, QComboBox):
        widget.setMaxVisibleItems(widget.count())
        for place in range(widget.count()):
            widget.setItemText(place, method_title(widget.itemText(place)))
    for button in widget.findChildren(QAbstractButton):
        button.setText(method_title(button.text()))
    return dialog
