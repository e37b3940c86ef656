"""Steps, bouts and activity from one stream, made to agree with each other."""

import math

from sparsimu.analysis.activity.agreement import Agreement
from sparsimu.analysis.activity.classifier import ActivityClassifier
from sparsimu.analysis.activity.model import ActivityModel, shipped_model
from sparsimu.analysis.activity.wear import WearWatch
from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ, Analyser
from sparsimu.analysis.gait import GaitAnalyzer
from sparsimu.analysis.gait.model import GaitModel
from sparsimu.events import UNKNOWN, Activity, Event
from sparsimu.motion import Motion
from sparsimu.outputs import PathLike
from sparsimu.resampling import resample


class MobilityAnalyser(Analyser):
    """Passes each hop's label from the classifier to the steps, and then to the watch on wear.

    An `Activity` is given some seconds after its stretch ends, and the stretches cover each run
    exactly. `current` is the best guess now, which hindsight may still change.
    """

    def __init__(
        self,
        *,
        model: ActivityModel | PathLike | None = None,
        height_m: float | None = None,
        gait_model: GaitModel | None = None,
    ) -> None:
        if not isinstance(model, ActivityModel):
            model = shipped_model() if model is None else ActivityModel.load(model)
        self.current = UNKNOWN
        self._classifier = ActivityClassifier(model)
        self._gait = GaitAnalyzer(height_m, model=gait_model)
        self._agreement = Agreement(relabels="walking" in model.labels)
        self._wear = WearWatch()
        self._first: Activity | None = None  # The first hop of the stretch in hand.
        self._last_end_s = self._end_s = -math.inf

    def hear(self, events: list[Event]) -> None:
        self._wear.hear(events)
        self._gait.hear(events)

    def push(self, motion: Motion) -> list[Event]:
        if not len(motion):
            return []
        hops, gait = self._classifier.push(motion), self._gait.push(motion)
        self._wear.push(motion)
        self._end_s = motion.end_s
        return self._join(hops, gait, self._gait.settled_s)

    def end_run(self) -> list[Event]:
        events = self._join(self._classifier.finish(), self._gait.end_run(), math.inf)
        return events + (self._close() if self._last_end_s == self._end_s else [])

    def finish(self) -> list[Event]:
        return self.end_run() + self._extend(self._wear.finish()) + self._close()

    def _join(self, hops: list[Activity], gait: list[Event], settled_s: float) -> list[Event]:
        hops, events = self._agreement.push(hops, gait, settled_s)
        self.current = self._wear.label_now(self._classifier.current)
        return events + self._extend(self._wear.relabel(hops))

    def _extend(self, hops: list[Activity]) -> list[Event]:
        events: list[Event] = []
        for hop in hops:
            if self._first and (hop.label != self._first.label or hop.start_s != self._last_end_s):
                events += self._close()
            self._first, self._last_end_s = self._first or hop, hop.end_s
        return events

    def _close(self) -> list[Event]:
        first, self._first = self._first, None
        return [Activity(first.start_s, self._last_end_s, first.label)] if first else []


def label_activity(
    motion: Motion, *, model: ActivityModel | PathLike | None = None
) -> list[Activity]:
    """Label motion of any rate. Its gaps are left unlabelled."""
    analyser = MobilityAnalyser(model=model)
    motion = motion if motion.rate_hz == ANALYSIS_RATE_HZ else resample(motion, ANALYSIS_RATE_HZ)
    events = [event for run in motion.runs() for event in analyser.push(run) + analyser.end_run()]
    return [event for event in events + analyser.finish() if isinstance(event, Activity)]
