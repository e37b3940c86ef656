"""One page for a study: a row for each wearer, their valid days, and the change between visits."""

from collections import defaultdict
from dataclasses import replace

from sparsimu import totals
from sparsimu.analysis.daily import VALID_HOURS, Row, visit_rows
from sparsimu.jobs.study import Study
from sparsimu.outputs import PathLike, new_file
from sparsimu.results import Analysis
from sparsimu.view.pages import render_page
from sparsimu.wording import count

_MOST_PROBLEMS = 200


def report_study(
    study: Study[Analysis],
    output: PathLike,
    *,
    valid_hours: float = VALID_HOURS,
    force: bool = False,
) -> None:
    """Write what `analyze_study` found as one HTML file. Of several nodes, the first is shown."""
    visits = visit_rows([replace(each, node="") for each in study.results], valid_hours)
    by_wearer = defaultdict(list)
    for visit in visits:
        by_wearer[visit["participant"].get("subject") or visit["source"]].append(visit)
    page = render_page(
        "report-study.html",
        title=f"A study of {count(len(by_wearer), 'wearer')}",
        valid_hours=valid_hours,
        visits=visits,
        wearers=[_wearer(name, own) for name, own in by_wearer.items()],
        calls=sum(map(totals.calls_for_help, study.results)),
        problems=[
            *(f"{each.source} failed: {each.error}" for each in study.failures),
            *study.warnings,
            *(f"{each.source}: {text}" for each in study.results for text in each.warnings),
        ],
        most_problems=_MOST_PROBLEMS,
    )
    with new_file(output, force=force) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _wearer(name: str, visits: list[Row]) -> Row:
    visits = [
        it | {"name": it["participant"].get("visit") or it["first_day"] or ""} for it in visits
    ]
    valid = [visit for visit in visits if visit["valid_days"]]
    falls = [it["falls_on_all_days"] for it in visits if it["falls_on_all_days"] is not None]
    return {
        "name": name,
        "visits": visits,
        "first": (valid or visits)[0],
        "last": (valid or visits)[-1],
        "is_compared": len(valid) > 1,
        "falls": sum(falls) if falls else None,
    }
