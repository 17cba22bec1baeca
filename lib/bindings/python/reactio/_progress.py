"""The progress bar of a simulation."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def bar(wanted: bool | None) -> Iterator[Callable[[float, str], None] | None]:
    """Gives a function of the share that is done and a status, or None if there is to be no bar.

    Unasked, there is one in a terminal or a notebook, once a second has passed.
    """
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    stream = sys.stdout if in_notebook else sys.stderr  # A notebook paints errors red.
    watched = in_notebook or (stream is not None and stream.isatty())
    if not (watched if wanted is None else wanted):
        yield None
        return

    from tqdm import tqdm  # Only here, to keep `import reactio` quick.

    layout = "{percentage:3.0f}%|{bar:20}| {desc}  {remaining} left"
    with tqdm(total=1, file=stream, bar_format=layout, delay=0 if wanted else 1) as drawn:

        def show(done: float, status: str) -> None:
            drawn.set_description_str(status, refresh=False)
            drawn.update(min(done, 1) - drawn.n)

        yield show
