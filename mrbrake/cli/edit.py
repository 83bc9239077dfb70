"""mrbrake edit"""

import argparse
import sys
import threading
import webbrowser
from pathlib import Path

from mrbrake.editor.document import Document
from mrbrake.editor.server import Editor


def run(arguments: argparse.Namespace) -> None:
    editor = Editor(Document(Path(arguments.case) if arguments.case else None), arguments.port)
    print(editor.address, flush=True)
    print("The editor runs at that address, on this machine only. Ctrl-C ends it.", file=sys.stderr)
    if not arguments.no_browser:
        # For some browsers, such as one named in BROWSER, this returns only when they exit.
        threading.Thread(target=webbrowser.open, args=[editor.address], daemon=True).start()
    editor.serve()
