from typing import Annotated

import typer

from simulator.commands import AsJson, Changes, Source, opened


def command(
    source: Source,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The port; 0 takes any free one.")] = 8765,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Watch the bidders learn, on a page served on 127.0.0.1."""
    import contextlib
    import sys
    import webbrowser

    from simulator.output import terminal
    from simulator.page import server

    def ready(address: str) -> None:
        if as_json:
            terminal.show_json({"url": address})
        terminal.say(f"The page is at {address} (Ctrl-C stops it).", errors=as_json)
        sys.stdout.flush()
        if not no_browser:
            webbrowser.open(address)

    server.check_installed()
    with server.claim(port) as listener:
        with opened(source, changes) as scenario:
            server.prepare(scenario)
        with contextlib.suppress(KeyboardInterrupt):
            server.serve(listener, ready)
