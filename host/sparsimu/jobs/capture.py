"""Recording boards live. The decoder reads the file as it grows, so it can never hold up a link."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import tzinfo
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from sparsimu.analysis.analysers import Choices
from sparsimu.analysis.models import Model
from sparsimu.axes import parse_axes, to_mounting
from sparsimu.engine.awaited_link import AwaitedLink
from sparsimu.engine.calibration import Calibration
from sparsimu.engine.day_files import DayFiles
from sparsimu.engine.decoder import Decoder
from sparsimu.engine.monitor import Monitor
from sparsimu.engine.receiver import Receiver, Shared
from sparsimu.engine.timekeeper import SYSTEM_CLOCK, Clock, Timekeeper
from sparsimu.errors import SparsimuError
from sparsimu.links.base import Link
from sparsimu.links.catalogue import link_named
from sparsimu.links.serial_link import DEFAULT_BAUD
from sparsimu.outputs import PathLike, check_output, names_folder
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis, Listener
from sparsimu.time_zones import local_zone, parse_zone
from sparsimu.wire.messages import UNKNOWN_MOUNTING
from sparsimu.wire.recording import MAX_NODES, Kind, Record, RecordingReader, RecordingWriter

_TICK_S = 0.1
_JOIN_S = 20.0


def capture(
    ports: str | Sequence[str | Link] | None,
    output: PathLike,
    *,
    duration_s: float | None = None,
    fresh: bool = False,
    axes: str | None = None,
    calibrate: bool = False,
    silence_s: float | None = None,
    baud: int = DEFAULT_BAUD,
    dtr: bool = True,
    solver: Solver | None = None,
    models: Sequence[PathLike | Model] = (),
    sensitivity: float = 0.5,
    height_m: float | None = None,
    speed_factor: float = 1.0,
    listeners: Sequence[Listener] = (),
    markers: SimpleQueue[str] | None = None,
    stop: Event | None = None,
    force: bool = False,
    time_zone: str | None = None,
    clock: Clock = SYSTEM_CLOCK,
) -> Analysis:
    """Record, decode and analyse boards until `duration_s` has passed or `stop` is set.

    Args:
        ports: Serial ports, `ble:NAME`s, `wifi:NAME`s and `wifi:ADDRESS`es, or None for the only
            board on USB.
        output: The recording. A folder gets one for each day, and capture then waits for a board
            that is not there yet, and goes on where an earlier run stopped.
        fresh: Skip what the board has buffered, and leave its log on it. Several boards start
            fresh and together, unless they keep a log.
        axes: The sensor axes that point up, right and forward. They are kept in the recording.
        calibrate: Find the axes from two poses, prompted on the `sparsimu` logger.
        silence_s: How long a board may send no motion before a `Silence` event.
        markers: Texts put here, from any thread, are recorded as markers.
        time_zone: The wearer's, as in `Europe/Oslo` or `+02:00`; by default this computer's.
        clock: The two clocks to read, for a test or a simulation.

    The other options are those of `analyze`.
    """
    if axes and calibrate:
        raise SparsimuError("give either --axes or --calibrate, not both")
    mounting = to_mounting(parse_axes(axes)) if axes else UNKNOWN_MOUNTING
    zone = parse_zone(time_zone) if time_zone else local_zone()
    names: list[str | Link | None] = [ports] if isinstance(ports, str) else [*(ports or ())]
    names = names or [None]
    if len(set(names)) < len(names) or len(names) > MAX_NODES:
        raise SparsimuError(f"name each board once, and at most {MAX_NODES} of them")
    by_day = names_folder(output)
    # An unattended capture never leaves a log uncollected.
    together = fresh or calibrate or len(names) > 1
    shared = Shared(fresh and not by_day, silence_s, clock, together)
    if calibrate:
        listeners = [
            *listeners,
            Calibration(lambda record: shared.writer.write_now([record]), clock),
        ]
    choices = Choices(models, sensitivity, height_m, speed_factor)
    if not by_day:
        check_output(output, force=force, inputs=models)
    links = [partial(_link, name, baud, dtr) for name in names]
    receivers = [
        Receiver(AwaitedLink(make) if by_day else make(), at, shared)
        for at, make in enumerate(links)
    ]

    def record() -> Generator[list[Record], None, None]:
        with _receiving(receivers, shared, output, by_day, zone) as reader:
            shared.writer.write_now([Record.zone(zone)])
            if axes or calibrate:
                shared.writer.write_now([Record.mounting(mounting)])
            shared.go.set()
            end_s = clock.elapsed_s() + (float("inf") if duration_s is None else duration_s)
            while clock.elapsed_s() < end_s and not (stop and stop.is_set()):
                shared.news.wait(_TICK_S)
                shared.news.clear()
                _raise_failure(receivers)
                shared.writer.write_now(take_markers(markers))
                yield from reader.batches(finished=False)
            shared.writer.write_now(take_markers(markers))
        yield from reader.batches()

    with closing(record()) as batches:
        source = Decoder(output, batches, solver=solver, early=True)
        return Monitor(source, choices, listeners, endless=by_day).run()


def take_markers(markers: SimpleQueue[str] | None) -> list[Record]:
    texts = [markers.get() for _ in range(markers.qsize())] if markers else []
    return [Record.now(Kind.MARKER, text[:1000].encode(errors="replace")) for text in texts]


def _link(name: str | Link | None, baud: int, dtr: bool) -> Link:
    return link_named(name, baud=baud, dtr=dtr) if name is None or isinstance(name, str) else name


@contextmanager
def _receiving(
    receivers: list[Receiver], shared: Shared, output: PathLike, by_day: bool, zone: tzinfo
) -> Iterator[RecordingReader | DayFiles]:
    """Open every link, and only then the file, so that a wrong port leaves an old file whole."""
    with ExitStack() as files:
        try:
            for receiver in receivers:
                receiver.start()
            for receiver in receivers:
                while not receiver.opened.wait(_TICK_S):
                    pass  # On Windows, Ctrl-C cannot interrupt a wait that has no time-out.
            _raise_failure(receivers)
            if by_day:
                Path(output).mkdir(parents=True, exist_ok=True)
                days = files.enter_context(DayFiles(output, zone))
                shared.writer = Timekeeper(days, shared.clock, days.history)
                yield days
            else:
                shared.writer = Timekeeper(
                    files.enter_context(RecordingWriter(output)), shared.clock
                )
                yield RecordingReader(output)
        finally:
            shared.stop.set()
            shared.go.set()
            for receiver in receivers:
                receiver.join(_JOIN_S)
    _raise_failure(receivers)


def _raise_failure(receivers: list[Receiver]) -> None:
    for receiver in receivers:
        if receiver.error:
            raise receiver.error
